"""A network's readings as a function of its nodes' states, and the fit of what the nodes share.

rssi = power - 10 exponent log10(distance) + both gains + both antennas' patterns + noise, in dB.
A node's state is its position, its gain, and two harmonics of its pattern. A pair that is not heard
has either an RSSI below the floor, or a link that was lost for some other reason.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.cooperative.path_loss_fit import GIVEN_STD, PathLossPrior, pooled_std
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models import robust_loss
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.models.path_loss import decibel_distance, mean_rssi, rssi_gradient

GAIN, PATTERN, RADIO = -5, slice(-4, None), slice(-5, None)  # columns of a state
POSITION = slice(None, GAIN)
EXPONENT_STD = 0.7  # wider than a site's, as links along corridors fall off steeply
OUT_OF_REACH = 3.5  # standard deviations below the floor, beyond which silence says nothing


@dataclass(frozen=True)
class SharedValues:
    """What all nodes have in common, in dB. They agree on it by sums over the network."""

    power: float
    exponent: float
    noise: float
    gain_std: float
    pattern_std: float
    lost_share: float  # of the links that are above the floor


@dataclass(frozen=True)
class Linearisation:
    """One Gaussian term per link, then one per silent pair that is within reach."""

    numbers: Ints  # among all links and silent pairs
    ends: Ints  # (2, rows)
    slopes: Floats  # (2, rows, state), of the prediction with each end's state
    is_rssi: Flags
    losses: Floats  # dB for each unit of the exponent
    residuals: Floats
    precisions: Floats
    log_likelihood: float
    scatter: float  # sum of the squared RSSI residuals, in units of the noise
    count: float  # what that sum would be if nothing were fitted
    growth_slopes: Floats  # with the log of the blur's length, which grows as the network does
    lost: float  # how many of the silent pairs are probably above the floor


@dataclass(frozen=True)
class RadioModel:
    """The links, and the `silent` pairs that count as evidence."""

    network: Network
    silent: Ints
    spreads: Floats  # of each link and then of any silent pair: a factor on its variance
    range_noise: float
    degrees_of_freedom: float  # of the Student-t noise

    def linearise(self, states: Floats, shared: SharedValues, blur: float = 0.0) -> Linearisation:
        """Detail below the share `blur` of a typical link's squared length is smoothed away."""
        network, links = self.network, len(self.network.ends)
        near = np.flatnonzero(self._margins(states, shared) > -OUT_OF_REACH * shared.noise)
        ends = np.vstack([network.ends, self.silent[near]]).T
        is_rssi = np.append(network.is_rssi, np.ones(len(near), dtype=bool))
        across = states[ends[1], POSITION] - states[ends[0], POSITION]
        squared = (across**2).sum(axis=1) + np.diff(network.heights[ends], axis=0)[0] ** 2
        # The blurred law keeps its value and its slope at that length.
        typical = float(np.median(squared[:links]))
        blurred = (squared + blur * typical) / (1 + blur)
        losses = (1 + blur) * decibel_distance(blurred) - blur * decibel_distance(typical)

        lengths = np.sqrt(squared + 1e-12)
        of_rssi = -rssi_gradient(shared.exponent, np.ones(1), blurred)  # for each metre of `across`
        closer = np.where(is_rssi, of_rssi, -1 / lengths)
        first = np.hstack([closer[:, None] * across, is_rssi[:, None] * harmonics(across)])
        slopes = np.array([first, first * [*[-1] * network.dimensions, 1, -1, -1, 1, 1]])
        slopes[..., POSITION] *= np.isnan(network.known)[ends]
        predicted = np.where(is_rssi, shared.power - shared.exponent * losses, lengths)
        predicted += np.einsum("eri,eri->r", slopes[..., RADIO], states[:, RADIO][ends])

        misses, freedom = network.values - predicted[:links], self.degrees_of_freedom
        variances = np.where(network.is_rssi, shared.noise**2, self.range_noise**2 + blur * typical)
        variances = variances + network.clipping_variances
        squares = misses**2 / variances
        trust = robust_loss.weight(squares, freedom)
        costs = robust_loss.cost(squares, freedom) / self.spreads[:links] + np.log(variances)

        # A silent pair has the chance Phi(depth) + lost_share Phi(-depth).
        depths = (network.floor.sensitivity - predicted[links:]) / shared.noise
        lost = shared.lost_share * ndtr(-depths)
        chances = lost + ndtr(depths)
        gradients = (1 - shared.lost_share) * np.exp(-0.5 * depths**2) / chances / math.tau**0.5
        # The log's curvature over its gradient, kept large enough that a step stays short.
        stiffness = np.maximum(gradients + depths, 1 / 3)
        of_silence = gradients * stiffness / shared.noise**2 / self.spreads[-1] + 1e-12
        heard = network.is_rssi.sum() * math.log1p(-shared.lost_share) * bool(len(self.silent))
        scatter = (trust * squares)[network.is_rssi].sum() - gradients @ depths.clip(None, 0)
        return Linearisation(
            numbers=np.append(np.arange(links), links + near),
            ends=ends,
            slopes=slopes,
            is_rssi=is_rssi,
            losses=losses,
            residuals=np.append(misses, -shared.noise / stiffness),
            precisions=np.append(trust / variances / self.spreads[:links], of_silence),
            log_likelihood=float(np.log(chances).sum() + heard - costs.sum() / 2),
            scatter=float(scatter),
            count=float(network.is_rssi.sum() + gradients @ depths.clip(0)),
            growth_slopes=is_rssi * of_rssi * blur * (blurred - typical),
            lost=float((lost / chances).sum()),
        )

    def _margins(self, states: Floats, shared: SharedValues) -> Floats:
        """Of each silent pair's RSSI over the floor, leaving the patterns out."""
        squared = squared_gaps(states[:, POSITION], self.silent)
        rssi = mean_rssi(shared.power, shared.exponent, squared)
        gains = states[self.silent[:, 0], GAIN] + states[self.silent[:, 1], GAIN]
        return np.asarray(rssi + gains - self.network.floor.sensitivity)


def harmonics(across: Floats) -> Floats:
    """RSSI per unit of a node's gain and of its pattern's terms, towards (links, D) offsets."""
    cos, sin = across[:, :2].T / (np.hypot(across[:, 0], across[:, 1]) + 1e-9)
    return np.column_stack([np.ones(len(cos)), cos, sin, cos**2 - sin**2, 2 * sin * cos])


class SharedEstimator:
    """Fits the `SharedValues`, from sums over the nodes and the links.

    It leaves alone what the settings give. If they give the whole law, all radios are alike.
    """

    def __init__(
        self, network: Network, settings: NetworkSettings, usual: LinkParameters, pattern_std: float
    ) -> None:
        self._network, self._settings, self._usual = network, settings, usual
        self.are_alike = None not in (settings.power, settings.exponent, settings.rssi_noise)
        self._stds = (GIVEN_STD, GIVEN_STD) if self.are_alike else (usual.gain_std, pattern_std)
        self._readings = network.values[network.is_rssi]
        self._prior = PathLossPrior.of(settings, usual, exponent_std=EXPONENT_STD)

    def guess(self, positions: Floats) -> SharedValues:
        """The law that matches the readings' spread to that of the links' lengths.

        A regression on rough lengths would find a flat law, under which the network collapses. So
        the exponent is held, unless a given power holds the line up.
        """
        network, usual, count = self._network, self._usual, len(self._readings)
        spread = float(self._readings.std()) if count else 0.0
        prior = PathLossPrior.of(self._settings, usual, spread, count)
        if self._settings.power is None:
            prior = prior._replace(stds=np.array([prior.stds[0], GIVEN_STD]))
        losses = decibel_distance(network.lengths(positions)[network.is_rssi] ** 2)
        noise = self._settings.rssi_noise or usual.shadowing_std
        law = prior.fit(losses, self._readings, np.full(count, noise**-2))
        return SharedValues(*law, noise, *self._stds, usual.lost_share)

    def update(
        self,
        shared: SharedValues,
        rows: Linearisation,
        states: Floats,
        moves: Floats,
        known: Floats,
    ) -> SharedValues:
        """After the nodes have made `moves` from where `rows` were taken, to `states`.

        `known` is the share of each unknown that the links decide, and so take from the residuals
        (MacKay 1992).
        """
        usual, links = self._usual, len(self._readings)
        left = rows.residuals - np.einsum("eri,eri->r", rows.slopes, moves[rows.ends])
        levels = shared.power - shared.exponent * rows.losses + left
        law = self._prior.fit(rows.losses, levels, rows.precisions * rows.is_rssi)
        spare = max(rows.count - known.sum() * self._network.is_rssi.mean(), 0.2 * links)
        noise = pooled_std(shared.noise**2 * rows.scatter, spare, usual.shadowing_std, usual)
        gain_std, pattern_std = (
            pooled_std((states[:, part] ** 2).sum(), known[:, part].sum(), guess, usual)
            for part, guess in ((GAIN, self._stds[0]), (PATTERN, self._stds[1]))
        )
        lost = rows.lost + usual.prior_count * usual.lost_share
        return SharedValues(
            *law,
            self._settings.rssi_noise or noise,
            gain_std,
            pattern_std,
            lost / (rows.lost + links + usual.prior_count),
        )
