"""Estimates what all of a network's radios have in common, from sums over its nodes and links."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.radio_model import (
    GAIN,
    PATTERN,
    Linearisation,
    SharedValues,
)
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.models.path_loss import (
    POWER_STD,
    TYPICAL_EXPONENT,
    TYPICAL_POWER,
    decibel_distance,
)

FIXED_STD = 1e-6
LEAST_EXPONENT = 0.5
FIRST_EXPONENTS = 1.5, 5.0  # from a corridor's to a cluttered floor's


@dataclass(frozen=True)
class SharedParameters:
    """The priors that only a static network has. One of any size outweighs them."""

    exponent_std: float = 0.7  # wider than a site's, as links along corridors fall off steeply
    pattern_std: float = 0.6  # dB, of each harmonic of an antenna's pattern
    first_pattern_std: float = 0.3  # dB, until the patterns are learned
    explained_share: float = 0.7  # of the readings' variance that distance is first taken to cause


class SharedEstimator:
    """Leaves alone what the settings give. If they give the whole law, all radios are alike."""

    def __init__(
        self,
        network: Network,
        settings: NetworkSettings,
        usual: LinkParameters,
        parameters: SharedParameters,
    ) -> None:
        self._network, self._settings = network, settings
        self._usual, self._parameters = usual, parameters
        self.are_alike = None not in (settings.power, settings.exponent, settings.rssi_noise)
        power, exponent = settings.power, settings.exponent
        self._prior = np.array(
            [TYPICAL_POWER if power is None else power, exponent or TYPICAL_EXPONENT]
        )
        stds = np.where([power is None, not exponent], [POWER_STD, parameters.exponent_std], 0)
        self._precisions = (stds + FIXED_STD) ** -2

    def guess(self, positions: Floats) -> SharedValues:
        """The law that matches the readings' spread to that of the links' lengths.

        A regression on rough lengths would find a flat law, under which the network collapses.
        """
        network, settings = self._network, self._settings
        usual, parameters = self._usual, self._parameters
        readings, share = network.values[network.is_rssi], parameters.explained_share
        if not len(readings):
            return SharedValues(TYPICAL_POWER, TYPICAL_EXPONENT, usual.shadowing_std, 1.0, 1.0, 0.0)
        losses = decibel_distance(network.lengths(positions)[network.is_rssi] ** 2)
        exponent = settings.exponent or np.clip(
            share**0.5 * readings.std() / (losses.std() + 1e-9), *FIRST_EXPONENTS
        )
        if settings.power is not None and not settings.exponent:
            through_power = (settings.power - readings) @ losses / (losses @ losses + 1e-9)
            exponent = np.clip(through_power, *FIRST_EXPONENTS)
        power = np.mean(readings + exponent * losses) if settings.power is None else settings.power
        noise = self._pooled(
            (1 - share) * readings.var() * len(readings), len(readings), usual.shadowing_std
        )
        stds = usual.gain_std, parameters.first_pattern_std
        return SharedValues(
            float(power),
            float(exponent),
            settings.rssi_noise or noise,
            *((FIXED_STD, FIXED_STD) if self.are_alike else stds),
            usual.lost_share,
        )

    def update(
        self,
        shared: SharedValues,
        rows: Linearisation,
        states: Floats,
        moves: Floats,
        covariances: Floats,
        learn_patterns: bool,
    ) -> SharedValues:
        """After the nodes have made `moves` from where `rows` were taken, to `states`."""
        usual, law = self._usual, np.array([shared.power, shared.exponent])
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
        noise = self._pooled(shared.noise**2 * rows.scatter, spare, usual.shadowing_std)
        gain_std, pattern_std = shared.gain_std, shared.pattern_std
        if not self.are_alike:
            gain_std = self._pooled((states[:, GAIN] ** 2).sum(), gains, usual.gain_std)
        if learn_patterns and not self.are_alike:
            squares = (states[:, PATTERN] ** 2).sum()
            pattern_std = self._pooled(squares, patterns, self._parameters.pattern_std)
        lost = rows.lost + usual.prior_count * usual.lost_share
        return SharedValues(
            float(law[0] if self._settings.power is None else self._settings.power),
            self._settings.exponent or max(float(law[1]), LEAST_EXPONENT),
            self._settings.rssi_noise or noise,
            gain_std,
            pattern_std,
            lost / (rows.lost + rssi.sum() + usual.prior_count),
        )

    def _pooled(self, squares: float, count: float, guess: float) -> float:
        """A standard deviation from a sum of squares and a prior guess."""
        prior_count = self._usual.prior_count
        return math.sqrt((squares + prior_count * guess**2) / (count + prior_count))
