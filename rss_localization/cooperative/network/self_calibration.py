"""Estimates the path loss, each node's gain and its antenna's pattern, with the positions.

A Gauss-Newton descent on the posterior, with a Student-t loss. The noise and the team's own
spread are re-estimated between steps.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack
from scipy.sparse.linalg import splu

from rss_localization.arrays import Floats
from rss_localization.cooperative.network.embedding import by_mds, shaken
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.least_squares import linearise
from rss_localization.cooperative.network.potentials import (
    NEAR_FIELD,
    PotentialParameters,
    Potentials,
    RssiLaw,
)
from rss_localization.cooperative.network.region import Region
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.site.path_loss import EXPONENT_STD, POWER_STD, TYPICAL_POWER

FIXED_STD = 1e-6


@dataclass(frozen=True)
class SelfCalibrationParameters:
    """The priors and the descent. All are empirical."""

    typical_exponent: float = 2.2  # a little above free space, as indoors
    typical_noise: float = 4.0  # dB, of one link
    noise_prior_links: int = 5  # as how many links that guess counts
    gain_std: float = 1.2  # dB, between radios of one make
    pattern_std: float = 1.0  # dB, of each harmonic of an antenna's pattern
    degrees_of_freedom: float = 8.0  # of the Student-t loss
    steps: int = 25  # of the descent
    damping: float = 0.3  # share of the diagonal that is added for the positions, at the first step
    damping_decay: float = 0.8  # per step


def self_calibrate(
    network: Network,
    region: Region,
    settings: NetworkSettings,
    parameters: SelfCalibrationParameters = SelfCalibrationParameters(),
    outliers: PotentialParameters = PotentialParameters(),
) -> tuple[RssiLaw, Floats, Region]:
    """The law, the positions that go with it, and the region that the team fills."""
    rssi, sought = network.is_rssi, np.isnan(network.known)
    law = RssiLaw(
        TYPICAL_POWER if settings.power is None else settings.power,
        settings.exponent or parameters.typical_exponent,
        settings.rssi_noise or parameters.typical_noise,
    )
    prior_mean = np.append([law.power, law.exponent], np.zeros(5 * len(network.ids)))
    prior_std = np.append(
        [
            POWER_STD if settings.power is None else FIXED_STD,
            EXPONENT_STD if settings.exponent is None else FIXED_STD,
        ],
        np.tile([parameters.gain_std, *[parameters.pattern_std] * 4], len(network.ids)),
    )
    positions = _first_guess(network, law, settings, outliers)
    radio, broad = prior_mean.copy(), region
    design = _design(network, positions)
    if settings.power is None:
        radio[0] += np.median((network.values - design @ radio)[rssi])

    for step in range(parameters.steps + 1):
        design = _design(network, positions)
        law = RssiLaw(radio[0], radio[1], law.noise, design[:, 2:] @ radio[2:])
        potentials = Potentials.of(network, law, settings, outliers)
        residuals, jacobian = linearise(network, potentials, positions)
        region = _filled(broad, positions)
        if step == parameters.steps:
            break
        weights = (parameters.degrees_of_freedom + 1) / (
            parameters.degrees_of_freedom + residuals**2
        )
        # A link's residual is in log distance, which falls as the expected RSSI rises.
        per_decibel = -1 / (law.noise * np.sqrt(network.variance_shares))
        rows = hstack([jacobian[:, sought.ravel()], diags(per_decibel) @ design]).tocsr()
        precision = np.append(
            np.broadcast_to(1 / region.variances, sought.shape)[sought], prior_std**-2
        )
        pull = precision * np.append((region.centre - positions)[sought], prior_mean - radio)
        normal = rows.T @ diags(weights) @ rows + diags(precision)
        share = parameters.damping * parameters.damping_decay**step
        damping = np.append(np.full(sought.sum(), share), np.zeros(len(radio)))
        factor = splu((normal + diags(damping * normal.diagonal())).tocsc())
        change = factor.solve(rows.T @ (weights * residuals) + pull)
        positions = positions.copy()
        positions[sought] += change[: sought.sum()]
        radio += change[sought.sum() :]
        radio[1] = max(radio[1], 0.5)
        if settings.rssi_noise is None and step:
            # Each parameter takes from the residuals the share of it that the links decide.
            fitted = float((1 - precision / normal.diagonal()).sum()) * rssi.mean()
            spare = max(rssi.sum() - fitted, 0.2 * rssi.sum())
            scatter = law.noise**2 * float((weights * residuals**2)[rssi].sum())
            prior = parameters.noise_prior_links
            noise = math.sqrt((scatter + prior * parameters.typical_noise**2) / (spare + prior))
            law = replace(law, noise=noise)
    return law, positions, region


def _first_guess(
    network: Network, law: RssiLaw, settings: NetworkSettings, outliers: PotentialParameters
) -> Floats:
    if settings.power is None and not network.is_rssi.all():
        # Ranges give the scale: a typical RSSI link is taken to be as long as a typical range.
        typical = max(float(np.median(network.values[~network.is_rssi])), 0.1)
        level = float(np.median(network.values[network.is_rssi]))
        law = replace(law, power=level + 10 * law.exponent * math.log10(typical))
    distances = Potentials.of(network, law, settings, outliers).distances
    positions = by_mds(network, distances, rescale=bool(network.is_rssi.all()))
    return shaken(network, positions, distances, settings.seed)


def _filled(broad: Region, positions: Floats) -> Region:
    """Nodes are near the other nodes. This keeps one with a weak radio from being put far away."""
    variances = positions.var(axis=0)
    variances = variances + 0.1 * variances.max() + 0.01
    return replace(broad, centre=positions.mean(axis=0), variances=variances)


def _design(network: Network, positions: Floats) -> csr_matrix:
    """RSSI per unit of the power, the exponent, and each node's gain and four pattern harmonics."""
    first, second = network.ends.T
    across = positions[second] - positions[first]
    bearing = np.arctan2(across[:, 1], across[:, 0])
    squared = (across**2).sum(axis=1) + network.rise**2 + NEAR_FIELD**2
    ones, cos, sin = np.ones(len(across)), np.cos(bearing), np.sin(bearing)
    harmonics = np.column_stack([ones, cos, sin, cos**2 - sin**2, 2 * sin * cos])
    values = np.column_stack(
        [ones, -5 * np.log10(squared), harmonics, harmonics * [1, -1, -1, 1, 1]]
    )
    own = (2 + 5 * network.ends[:, :, None] + np.arange(5)).reshape(-1, 10)
    columns = np.hstack([np.tile([0, 1], (len(across), 1)), own])
    return csr_matrix(
        (
            (values * network.is_rssi[:, None]).ravel(),
            columns.ravel(),
            12 * np.arange(len(own) + 1),
        ),
        shape=(len(own), 2 + 5 * len(network.ids)),
    )
