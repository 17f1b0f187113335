"""Which Gaussians a filter keeps: a few hypotheses of the pose, each in every mode.

Component `modes.COUNT * h + m` is mode m of hypothesis h.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, NOISINESS, POSITION
from rss_localization.tracking import modes
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals
from rss_localization.tracking.modes import Motion

_POSE = np.r_[POSITION, HEADING]
_SAME_MODE = np.eye(modes.COUNT)


@dataclass(frozen=True)
class BankParameters:
    """More hypotheses cost time, but only until they have merged."""

    halvings: int = 1  # of the start's positions; one parts a place from its mirror image
    headings: int = 4
    most: int = 16  # hypotheses
    least_weight: float = 1e-3  # of a hypothesis
    merge_within: float = 0.6  # standard deviations of the difference between two poses
    mix_every: float = 0.95  # s, at least, between switches of the modes, as with particles


def in_all_modes(hypothesis: Gaussian) -> GaussianSum:
    """A bank of one hypothesis."""
    means, covariances = (
        np.repeat(part[None], modes.COUNT, 0) for part in (hypothesis.mean, hypothesis.covariance)
    )
    return GaussianSum(modes.PRIOR + 1e-200, means, covariances, np.zeros((modes.COUNT, 0)))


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


def mode_probabilities(bank: GaussianSum) -> Floats:
    """Over all hypotheses."""
    return np.asarray(bank.weights.reshape(-1, modes.COUNT).sum(axis=0))


def switched(
    bank: GaussianSum, motion: Motion, duration: float, *, has_gain: bool
) -> tuple[GaussianSum, Floats]:
    """With the modes mixed. Also the share of each component whose radios have just changed."""
    count, size = len(bank.weights) // modes.COUNT, bank.means.shape[1]
    switches = motion.switches(mode_probabilities(bank), duration, has_gain=has_gain)
    within = np.eye(count)[:, None, :, None] * switches[:, None]  # as `kron`, which is slow
    mixed = bank.blended(within.reshape(len(bank.weights), -1))
    stayed = bank.weights.reshape(count, -1) * switches.diagonal()
    entered = np.maximum(1 - stayed / mixed.weights.reshape(count, -1), 0.0)
    slipping = diagonals(mixed.covariances)[modes.SLIP :: modes.COUNT, : state.SIZE]
    slipping += entered[:, modes.SLIP, None] * motion.slip_std**2
    mixed.means.reshape(count, modes.COUNT, size)[:, :, NOISINESS] = motion.levels
    mixed.covariances[:, NOISINESS] = mixed.covariances[:, :, NOISINESS] = 0
    return mixed, (entered * _SAME_MODE[modes.RADIO_CHANGE]).ravel()


def reduced(bank: GaussianSum, parameters: BankParameters) -> GaussianSum:
    """Drop unlikely hypotheses, and merge those that are close to a likelier one into it."""
    if len(bank.weights) == modes.COUNT:
        return bank
    owned = np.eye(len(bank.weights) // modes.COUNT).repeat(modes.COUNT, axis=1)
    poses = bank.head(HEADING.stop).blended(owned)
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
    return bank.blended(np.kron(owners == np.arange(len(kept))[:, None], _SAME_MODE))


def _halves(start: Hypotheses, group: Ints) -> list[Ints]:
    """Cut through the mean, across the longest axis."""
    xy, weights = start.xy[:, group], start.weights[group] / start.weights[group].sum()
    away = xy - (xy @ weights)[:, None]
    is_beyond = np.linalg.eigh((away * weights) @ away.T)[1][:, 1] @ away > 0
    return [half for half in (group[is_beyond], group[~is_beyond]) if len(half)]


def _place(start: Hypotheses, group: Ints, typical_speed: float) -> GaussianSum:
    xy, weights = start.xy[:, group], start.weights[group] / start.weights[group].sum()
    mean, std = np.zeros(state.SIZE), state.prior_std(typical_speed)
    mean[POSITION], std[POSITION] = xy @ weights, start.spacing
    away, covariance = xy - mean[POSITION, None], np.diag(std**2)
    covariance[POSITION, POSITION] += (away * weights) @ away.T
    return in_all_modes(Gaussian(mean, covariance))


def _turned(bank: GaussianSum, yaw: float, std: float) -> GaussianSum:
    """With the first two trigonometric moments of a wrapped normal."""
    first, second = np.exp(1j * yaw - std**2 / 2), np.exp(2j * yaw - 2 * std**2)
    mean: Floats = np.array([first.real, first.imag])
    products = np.array([[1 + second.real, second.imag], [second.imag, 1 - second.real]]) / 2
    means, covariances = bank.means.copy(), bank.covariances.copy()
    covariances[:, HEADING] = covariances[:, :, HEADING] = 0
    means[:, HEADING], covariances[:, HEADING, HEADING] = mean, products - np.outer(mean, mean)
    return GaussianSum(bank.weights, means, covariances, bank.faults)
