"""The scaled unscented transform (van der Merwe 2004), with alpha^2 n = 3, beta = 2, kappa = 0.

Each array may be a stack, with one entry per component of a Gaussian sum.
"""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion import state
from rss_localization.motion.state import HEADING
from rss_localization.tracking import modes
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals, transposed
from rss_localization.tracking.modes import Motion

SPREAD = 3**0.5
_PLANE = np.eye(2)


def sigma_offsets(root: Floats) -> Floats:
    """Columns: zero, then plus and minus each scaled column of `root`."""
    scaled = SPREAD * root
    return np.concatenate([np.zeros((*root.shape[:-1], 1)), scaled, -scaled], axis=-1)


def recombine(images: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the sigma points' images.

    Taken about the central image, the covariance is a sum of squares, although the centre's own
    weight is negative.
    """
    away = images[..., 1:] - images[..., :1]
    shift = away.sum(axis=-1, keepdims=True) / 6
    alpha_squared = 6 / away.shape[-1]
    covariance = away @ transposed(away) / 6 + (2 - alpha_squared) * shift * transposed(shift)
    return (images[..., :1] + shift)[..., 0], covariance


def propagate(
    belief: GaussianSum, motion: Motion, *, trace: bool
) -> tuple[GaussianSum, Floats | None]:
    """Apply each mode's moves to the motion state at the head of a bank.

    With `trace`, also the whole sum's cross-covariance of the state before with the state after.
    """
    count, size = belief.means.shape
    groups = motion.groups()
    total = size + max(sum(move.noise_size for move in moves) for *_, moves in groups)
    root = np.zeros((count, total, total))
    diagonals(root)[:] = 1
    root[:, :size, :size] = belief.roots
    offsets = sigma_offsets(root)
    rows = offsets.swapaxes(0, 1).copy()
    rows[:size] += belief.means.T[:, :, None]
    by_mode = rows.reshape(total, -1, modes.COUNT, rows.shape[2])
    for first_mode, end_mode, moves in groups:
        own = by_mode[:, :, first_mode:end_mode]
        columns, first = own.reshape(total, -1), size
        for move in moves:
            move.apply(columns[: state.SIZE], columns[first : first + move.noise_size])
            first += move.noise_size
        own[: state.SIZE] = columns[: state.SIZE].reshape(own[: state.SIZE].shape)
    images = rows[:size].swapaxes(0, 1)
    moved = GaussianSum(belief.weights, *recombine(images), belief.faults)
    factors = _keep_heading_a_direction(moved, _turn_variances(belief, motion))
    if not trace:
        return moved, None
    cross = offsets[:, :size] @ transposed(images - images[:, :, :1]) / 6
    cross[:, :, HEADING] *= factors
    before, after = belief.means - belief.moments.mean, moved.means - moved.moments.mean
    return moved, np.tensordot(belief.weights, cross, 1) + (before.T * belief.weights) @ after


def _turn_variances(belief: GaussianSum, motion: Motion) -> Floats:
    of_modes = [
        sum(move.linearised(mean).turn_variance for move in motion.moves_of(mode))
        for mode, mean in enumerate(belief.means[: modes.COUNT, : state.SIZE].tolist())
    ]
    return np.tile(np.array(of_modes, float), len(belief.weights) // modes.COUNT)


def _keep_heading_a_direction(moved: GaussianSum, turn_variances: Floats) -> Floats:
    """In place. Returns the factor on the heading's covariances with all else.

    Sigma points turn only the mean heading by the turn's noise, so an unsure heading, whose mean is
    short, would never forget. And updates change the vector's length, which then acts as an error
    of scale: left alone it shrinks, until the filter is sure that the robot hardly moves.
    """
    means, covariances = moved.means[:, HEADING], moved.covariances
    spread = covariances[:, HEADING, HEADING]
    unsure = (spread[:, 0, 0] + spread[:, 1, 1])[:, None, None]
    scale = (unsure + (means * means).sum(axis=1)[:, None, None]) ** -0.5
    kept = np.exp(-turn_variances / 2)[:, None, None]
    isotropic = unsure / 2 * _PLANE
    spread = scale**2 * (isotropic + kept**4 * (spread - isotropic))
    factors: Floats = scale * kept
    means *= scale[:, 0]
    covariances[:, HEADING] *= factors
    covariances[:, :, HEADING] *= factors
    covariances[:, HEADING, HEADING] = spread
    return factors
