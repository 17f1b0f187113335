"""Which Gaussians a filter keeps: a few hypotheses of the pose, each at three levels of noise.

No reading depends on NOISINESS, so one Gaussian could never learn it. Each level is a component
instead, whose weight grows if it predicts well, and they mix as interacting multiple models do.
Component `LEVEL_COUNT * h + l` is level l of hypothesis h.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, NOISINESS, POSITION, VELOCITY
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals

# The Gauss-Hermite rule for NOISINESS's standard normal prior.
LEVELS, LEVEL_WEIGHTS = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6
LEVEL_COUNT = len(LEVELS)
_POSE = np.r_[POSITION, HEADING]
_SAME_LEVEL = np.eye(LEVEL_COUNT)


@dataclass(frozen=True)
class BankParameters:
    """More hypotheses cost time, but only until they have merged."""

    halvings: int = 1  # of the start's positions; one parts a place from its mirror image
    headings: int = 4
    most: int = 16  # hypotheses
    least_weight: float = 1e-3  # of a hypothesis
    merge_within: float = 1.0  # standard deviations of the difference between two poses
    least_centre: float = -2.0  # of the levels; some noise must cover the Gaussians' own errors
    noisiness_time: float = state.SensorErrorParameters.noisiness_time


def first_bank(start: Hypotheses, typical_speed: float, parameters: BankParameters) -> GaussianSum:
    """Motion states for each place and heading of `start`."""
    groups: list[Ints] = [np.flatnonzero(start.weights > 0)]
    for _ in range(parameters.halvings):
        groups = [half for group in groups for half in _halves(start, group)]
    places = [_place(start, group, typical_speed) for group in groups]
    bank = GaussianSum.joined(places, [start.weights[group].sum() for group in groups])
    return with_headings(bank, start, parameters)


def with_headings(bank: GaussianSum, start: Hypotheses, parameters: BankParameters) -> GaussianSum:
    """Each hypothesis at each of the start's headings, which are independent of all else."""
    count, trust = parameters.headings, start.yaw_trust
    # As wide as half of their spacing, they add up to an even circle.
    around = [
        ((1 - trust) / count, start.yaw + math.tau * k / count, math.pi / count if count > 1 else 9)
        for k in range(count)
    ]
    headings = [h for h in ((trust, start.yaw, start.yaw_std), *around) if h[0] > 0]
    turned = [_turned(bank, yaw, std) for _, yaw, std in headings]
    return reduced(GaussianSum.joined(turned, [share for share, *_ in headings]), parameters)


def with_levels_mixed(
    bank: GaussianSum, duration: float, centre: float, parameters: BankParameters
) -> GaussianSum:
    """After the noise has had this long to change. The levels lie around the learned `centre`."""
    kept, count = math.exp(-duration / parameters.noisiness_time), len(bank.weights) // LEVEL_COUNT
    switches = kept * _SAME_LEVEL + (1 - kept) * LEVEL_WEIGHTS[:, None]
    mixed = bank.blended(switches if count == 1 else np.kron(np.eye(count), switches))
    centre = max(centre, parameters.least_centre)
    mixed.means.reshape(count, LEVEL_COUNT, -1)[:, :, NOISINESS] = LEVELS + centre
    mixed.covariances[:, NOISINESS] = mixed.covariances[:, :, NOISINESS] = 0
    return mixed


def hypotheses(bank: GaussianSum) -> GaussianSum:
    """One component for each, over all of its levels."""
    return bank.blended(np.eye(len(bank.weights) // LEVEL_COUNT).repeat(LEVEL_COUNT, axis=1))


def reduced(bank: GaussianSum, parameters: BankParameters) -> GaussianSum:
    """Drop unlikely hypotheses, and merge those that are close to a likelier one into it."""
    if len(bank.weights) == LEVEL_COUNT:
        return bank
    poses = hypotheses(bank.head(HEADING.stop))
    means, covariances = poses.means[:, _POSE], poses.covariances[:, _POSE[:, None], _POSE]
    diagonals(covariances)[:] += 1e-9
    apart = (means[:, None] - means)[..., None]
    squared = (apart * np.linalg.solve(covariances[:, None] + covariances, apart)).sum(axis=(2, 3))
    likeliest, *others = np.argsort(-poses.weights, kind="stable").tolist()
    kept, owners = [likeliest], np.zeros(len(means), dtype=int)
    for k in others:
        owners[k] = nearest = squared[k, kept].argmin()
        if poses.weights[k] < parameters.least_weight:
            owners[k] = -1
        elif squared[k, kept[nearest]] > parameters.merge_within**2 and len(kept) < parameters.most:
            owners[k] = len(kept)
            kept.append(k)
    if len(kept) == len(means):
        return bank
    merged = bank.blended(np.kron(owners == np.arange(len(kept))[:, None], _SAME_LEVEL))
    return merged.select(np.arange(len(merged.weights)))


def _halves(start: Hypotheses, group: Ints) -> list[Ints]:
    """Cut through the mean, across the longest axis."""
    xy, weights = start.xy[:, group], start.weights[group] / start.weights[group].sum()
    away = xy - (xy @ weights)[:, None]
    is_beyond = np.linalg.eigh((away * weights) @ away.T)[1][:, 1] @ away > 0
    return [half for half in (group[is_beyond], group[~is_beyond]) if len(half)]


def _place(start: Hypotheses, group: Ints, typical_speed: float) -> GaussianSum:
    xy, weights = start.xy[:, group], start.weights[group] / start.weights[group].sum()
    std = np.tile(state.prior_std(typical_speed), (LEVEL_COUNT, 1))
    std[:, POSITION], std[:, NOISINESS] = start.spacing, 0
    std[:, VELOCITY] *= np.exp(state.NOISINESS_SPREAD * LEVELS)[:, None]
    means, covariances = np.zeros_like(std), std[:, None] ** 2 * np.eye(state.SIZE)
    means[:, POSITION], means[:, NOISINESS] = xy @ weights, LEVELS
    away = xy - means[0, POSITION, None]
    covariances[:, POSITION, POSITION] += (away * weights) @ away.T
    return GaussianSum(LEVEL_WEIGHTS, means, covariances)


def _turned(bank: GaussianSum, yaw: float, std: float) -> GaussianSum:
    """With the first two trigonometric moments of a wrapped normal."""
    first, second = np.exp(1j * yaw - std**2 / 2), np.exp(2j * yaw - 2 * std**2)
    mean: Floats = np.array([first.real, first.imag])
    products = np.array([[1 + second.real, second.imag], [second.imag, 1 - second.real]]) / 2
    means, covariances = bank.means.copy(), bank.covariances.copy()
    covariances[:, HEADING] = covariances[:, :, HEADING] = 0
    means[:, HEADING], covariances[:, HEADING, HEADING] = mean, products - np.outer(mean, mean)
    return GaussianSum(bank.weights, means, covariances)
