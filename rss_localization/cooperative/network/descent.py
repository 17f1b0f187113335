"""Descends to a network's positions and, with RSSI, its path loss, gains and antenna patterns.

In each round every node moves its own state, and then the values that they share are re-estimated.
Those need only sums over the network, which neighbours can pass on as they do their beliefs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.evidence import Evidence, Optimum, link_potentials
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.radio_model import (
    GAIN,
    PATTERN,
    POSITION,
    RADIO,
    Linearisation,
    RadioModel,
    SharedEstimator,
    SharedValues,
)
from rss_localization.cooperative.network.steps import GaussianPropagation, Stepper, gauss_newton
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import LinkParameters, OutlierParameters, RssiLaw
from rss_localization.models.path_loss import PER_NEPER, log_range

MESSAGE_ROUNDS, CENTRAL_ROUNDS = 80, 40
LARGE = 40  # nodes; a smaller network settles sooner, and takes down to half of the rounds
SETTLED_SHARE = 0.9  # of the nodes; a few that their links hardly hold always drift


@dataclass(frozen=True)
class DescentParameters:
    """The noise's shape and the descent."""

    # Of the Student-t loss. Shadowing is nearly Gaussian, and heavier tails cost accuracy.
    degrees_of_freedom: float = 20.0
    # A weak link has crossed more obstacles, and shares them with more links. Its variance is taken
    # to grow as (1 + the squared distance that it suggests, over the median's) to this power.
    weak_link_power: float = 1.0
    step_share: float = 0.6  # of each step that is taken, since all nodes move at once
    # The first rounds see a blurred network, in which nodes can pass each other.
    blur: float = 0.3  # share of the median squared link length, in the first round
    blurred_share: float = 0.4  # of the rounds
    pattern_std: float = 0.6  # dB, of each harmonic of an antenna's pattern, until it is learned


class Descent:
    """Fits one network from any start."""

    def __init__(
        self,
        network: Network,
        region: Region,
        settings: NetworkSettings,
        parameters: DescentParameters = DescentParameters(),
        usual: LinkParameters = LinkParameters(),
        outliers: OutlierParameters = OutlierParameters(),
    ) -> None:
        self.parameters = parameters
        self._network, self._region, self._settings = network, region, settings
        self._outliers = outliers
        self._estimator = SharedEstimator(network, settings, usual, parameters.pattern_std)
        self._model = RadioModel(
            network,
            network.silent_pairs(settings.steps if network.is_rssi.any() else 1),
            np.ones(len(network.ends) + 1),
            settings.range_noise,
            parameters.degrees_of_freedom,
        )

    def by_messages(self, start: Floats) -> Optimum:
        """With no centre: by Gaussian belief propagation."""
        rows = len(self._network.ends) + len(self._model.silent)
        stepper = GaussianPropagation(rows, self.parameters.step_share)
        return self._descend(start, stepper, MESSAGE_ROUNDS)

    def centrally(self, start: Floats) -> Optimum:
        """By Gauss-Newton steps on the whole network."""
        return self._descend(start, gauss_newton, CENTRAL_ROUNDS)

    def _descend(self, start: Floats, stepper: Stepper, rounds: int) -> Optimum:
        network, parameters = self._network, self.parameters
        states, shared = np.pad(start, ((0, 0), (0, -GAIN))), self._estimator.guess(start)
        rounds = round(rounds * min(0.5 + 0.5 * len(start) / LARGE, 1))
        for progress in np.arange(rounds) / rounds:
            positions = states[:, POSITION]
            blur = parameters.blur * max(1 - progress / parameters.blurred_share, 0) ** 2
            model = replace(self._model, spreads=self._spreads(shared))
            rows, region = model.linearise(states, shared, blur), self._prior(positions)
            stds = [*region.variances**0.5, shared.gain_std, *[shared.pattern_std] * 4]
            precisions = np.array(stds) ** -2
            inwards = np.isnan(network.known) * (region.centre - positions)
            pulls = precisions * np.hstack([inwards, -states[:, RADIO]])
            # Without this the network would swell for ever, to outgrow a blur that grows with it.
            outwards = np.isnan(network.known) * (positions - positions.mean(axis=0))
            growth = (rows.growth_slopes * rows.precisions) @ rows.residuals
            pulls[:, POSITION] += growth * outwards / ((outwards**2).sum() + 1e-12)
            step = stepper(rows, precisions, pulls)
            moves = parameters.step_share * step.changes
            moves[:, GAIN] -= moves[:, GAIN].mean()  # what all gains have in common is the power
            states = states + moves
            known = 1 - np.einsum("nii->ni", step.covariances) * precisions
            shared = self._estimator.update(shared, rows, states, moves, known)
        spreads = np.einsum("nii->n", step.covariances[:, POSITION, POSITION])
        still = (moves[:, POSITION] ** 2).sum(axis=1) <= self._settings.tolerance**2 * spreads
        optimum = self._scored(model, states, shared, precisions)
        return optimum._replace(converged=bool(still.mean() >= SETTLED_SHARE))

    def _scored(
        self, model: RadioModel, states: Floats, shared: SharedValues, precisions: Floats
    ) -> Optimum:
        """With their prior, so that gains and patterns do not excuse a fold for free."""
        rows, positions = model.linearise(states, shared), states[:, POSITION]
        score = rows.log_likelihood - (states**2 * precisions)[:, RADIO].sum() / 2
        score += self._region.log_map(positions[~self._network.is_anchor]).sum()
        return Optimum(float(score), positions, self._evidence(model, rows, states, shared))

    def _spreads(self, shared: SharedValues) -> Floats:
        network = self._network
        if self._settings.rssi_noise is not None or not network.is_rssi.any():
            return self._model.spreads
        is_rssi = np.append(network.is_rssi, True)
        levels = np.append(network.values, network.floor.sensitivity)[is_rssi]
        ratios = np.exp(2 * log_range(np.median(levels), shared.exponent, levels))
        weights, spreads = (1 + ratios) ** -self.parameters.weak_link_power, np.ones(len(is_rssi))
        spreads[is_rssi] = weights[:-1].mean() / weights
        return spreads

    def _prior(self, positions: Floats) -> Region:
        """Only radios that may differ need to be held together."""
        return self._region if self._estimator.are_alike else self._region.filled_by(positions)

    def _evidence(
        self, model: RadioModel, rows: Linearisation, states: Floats, shared: SharedValues
    ) -> Evidence:
        network, links = self._network, len(self._network.ends)
        offsets = np.einsum("eri,eri->r", rows.slopes[..., RADIO], states[:, RADIO][rows.ends])
        law = RssiLaw(
            shared.power, shared.exponent, shared.noise, offsets[:links], model.spreads[:links]
        )
        per_neper = PER_NEPER * shared.exponent
        margins = (shared.power - network.floor.sensitivity) / 2 + states[:, GAIN]
        # Here a silent pair's patterns count as noise.
        noise = math.sqrt(shared.noise**2 + (states[:, PATTERN] ** 2).sum(axis=1).mean())
        silence = Silence(model.silent, margins / per_neper, noise / per_neper, shared.lost_share)
        potentials = link_potentials(network, law, self._settings, self._outliers)
        return Evidence(network, potentials, self._prior(states[:, POSITION]), silence, law)
