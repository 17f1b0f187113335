"""Estimates what all of a network's radios have in common, from sums over its nodes and links."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.radio_model import GAIN, PATTERN, Rows, Shared
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import NEAR_FIELD
from rss_localization.site.path_loss import POWER_STD, TYPICAL_POWER

FIXED_STD = 1e-6
LEAST_EXPONENT = 0.5


@dataclass(frozen=True)
class SharedParameters:
    """The priors. All are empirical, and a network of any size outweighs them."""

    exponent: float = 2.2  # a little above free space, as indoors
    exponent_std: float = 0.7
    first_exponents: tuple[float, float] = (1.5, 5.0)  # from a corridor's to a cluttered floor's
    noise: float = 4.0  # dB, of one link
    gain_std: float = 1.2  # dB, between radios of one make
    pattern_std: float = 0.6  # dB, of each harmonic of an antenna's pattern
    first_pattern_std: float = 0.3  # dB, until the patterns are learned
    lost_share: float = 0.02  # of the links that are above the floor
    prior_count: float = 8.0  # as how many links or nodes each of these guesses counts
    explained_share: float = 0.7  # of the readings' variance that distance is first taken to cause


class SharedEstimator:
    """Leaves alone what the settings give. If they give the whole law, all radios are alike."""

    def __init__(
        self,
        network: Network,
        settings: NetworkSettings,
        parameters: SharedParameters = SharedParameters(),
    ) -> None:
        self.parameters, self._network, self._settings = parameters, network, settings
        self.are_alike = None not in (settings.power, settings.exponent, settings.rssi_noise)
        power, exponent = settings.power, settings.exponent
        self._prior = np.array(
            [TYPICAL_POWER if power is None else power, exponent or parameters.exponent]
        )
        stds = np.where([power is None, not exponent], [POWER_STD, parameters.exponent_std], 0)
        self._precisions = (stds + FIXED_STD) ** -2

    def guess(self, positions: Floats) -> Shared:
        """The law that matches the readings' spread to that of the links' lengths.

        A regression on rough lengths would find a flat law, under which the network collapses.
        """
        network, settings, parameters = self._network, self._settings, self.parameters
        readings, share = network.values[network.is_rssi], parameters.explained_share
        if not len(readings):
            return Shared(TYPICAL_POWER, parameters.exponent, parameters.noise, 1.0, 1.0, 0.0)
        losses = 5 * np.log10(network.lengths(positions)[network.is_rssi] ** 2 + NEAR_FIELD**2)
        exponent = settings.exponent or np.clip(
            share**0.5 * readings.std() / (losses.std() + 1e-9), *parameters.first_exponents
        )
        if settings.power is not None and not settings.exponent:
            through_power = (settings.power - readings) @ losses / (losses @ losses + 1e-9)
            exponent = np.clip(through_power, *parameters.first_exponents)
        power = np.mean(readings + exponent * losses) if settings.power is None else settings.power
        noise = _pooled((1 - share) * readings.var() * len(readings), len(readings), parameters)
        stds = parameters.gain_std, parameters.first_pattern_std
        return Shared(
            float(power),
            float(exponent),
            settings.rssi_noise or noise,
            *((FIXED_STD, FIXED_STD) if self.are_alike else stds),
            parameters.lost_share,
        )

    def update(
        self,
        shared: Shared,
        rows: Rows,
        states: Floats,
        moves: Floats,
        covariances: Floats,
        learn_patterns: bool,
    ) -> Shared:
        """After the nodes have made `moves` from where `rows` were taken, to `states`."""
        parameters, law = self.parameters, np.array([shared.power, shared.exponent])
        left = rows.residuals - np.einsum("eri,eri->r", rows.slopes, moves[rows.ends])
        weighted = rows.law_slopes.T * rows.precisions
        law = law + np.linalg.solve(
            weighted @ rows.law_slopes + np.diag(self._precisions),
            weighted @ left + self._precisions * (self._prior - law),
        )
        # Each unknown takes from the residuals the share of it that the links decide (MacKay 1992).
        variances, rssi = np.einsum("nii->ni", covariances), self._network.is_rssi
        gains = float((1 - variances[:, GAIN] / shared.gain_std**2).sum())
        patterns = float((1 - variances[:, PATTERN] / shared.pattern_std**2).sum())
        fitted = gains + patterns + np.isnan(self._network.known).sum() * rssi.mean()
        spare = max(rows.count - fitted, 0.2 * rssi.sum())
        noise = _pooled(shared.noise**2 * rows.scatter, spare, parameters)
        gain_std, pattern_std = shared.gain_std, shared.pattern_std
        if not self.are_alike:
            gain_std = _pooled((states[:, GAIN] ** 2).sum(), gains, parameters, parameters.gain_std)
        if learn_patterns and not self.are_alike:
            squares = (states[:, PATTERN] ** 2).sum()
            pattern_std = _pooled(squares, patterns, parameters, parameters.pattern_std)
        lost = rows.lost + parameters.prior_count * parameters.lost_share
        return Shared(
            float(law[0] if self._settings.power is None else self._settings.power),
            self._settings.exponent or max(float(law[1]), LEAST_EXPONENT),
            self._settings.rssi_noise or noise,
            gain_std,
            pattern_std,
            lost / (rows.lost + rssi.sum() + parameters.prior_count),
        )


def _pooled(
    squares: float, count: float, parameters: SharedParameters, prior: float | None = None
) -> float:
    """A standard deviation from a sum of squares and a prior guess, by default the noise's."""
    guess = parameters.prior_count * (prior or parameters.noise) ** 2
    return math.sqrt((squares + guess) / (count + parameters.prior_count))
