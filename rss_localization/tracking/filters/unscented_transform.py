"""The scaled unscented transform (van der Merwe 2004), with alpha^2 n = 3, beta = 2, kappa = 0.

Each array may be a stack, with one entry per component of a Gaussian sum.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import HEADING, SIZE
from rss_localization.tracking import modes
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, transposed
from rss_localization.tracking.modes import Motion

SPREAD = 3**0.5


@cache
def unit_points(size: int) -> Floats:
    """The sigma points of a standard normal, as columns: zero, then plus and minus each axis."""
    scaled = SPREAD * np.eye(size)
    return np.hstack([np.zeros((size, 1)), scaled, -scaled])


@cache
def _weights(count: int) -> tuple[Floats, Floats]:
    """Of so many points: the vector for the mean, and the matrix for the covariance."""
    of_mean, alpha_squared = np.full(count, 1 / 6), 6 / (count - 1)
    return of_mean, np.diag(of_mean) + (2 - alpha_squared) * np.outer(of_mean, of_mean)


def recombine(images: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the sigma points' images.

    Taken about the central image, the covariance is a sum of squares, although the centre's own
    weight is negative.
    """
    away, (of_mean, of_covariance) = images - images[..., :1], _weights(images.shape[-1])
    return images[..., 0] + away @ of_mean, away @ of_covariance @ transposed(away)


def propagate(
    belief: GaussianSum, motion: Motion, turns: Sequence[Motion], *, trace: bool
) -> tuple[GaussianSum, Floats | None]:
    """Apply each mode's moves to the motion state at the head of a bank.

    With `turns`, which are the motions since the last time, the heading becomes a direction again.
    With `trace`, also the whole sum's cross-covariance of the state before with the state after.
    """
    groups, roots = motion.groups(), belief.roots
    total = SIZE + max(sum(move.noise_size for move in moves) for *_, moves in groups)
    points = unit_points(total)
    rows = np.empty((total, len(roots), points.shape[1]))
    images = rows[:SIZE].swapaxes(0, 1)
    np.add(roots[:, :SIZE, :SIZE] @ points[:SIZE], belief.means[:, :SIZE, None], out=images)
    rows[SIZE:] = points[SIZE:, None]
    by_mode = rows.reshape(total, -1, modes.COUNT, rows.shape[2])
    for first_mode, end_mode, moves in groups:
        own = by_mode[:, :, first_mode:end_mode]
        columns, first = own.reshape(total, -1), SIZE
        for move in moves:
            move.apply(columns[:SIZE], columns[first : first + move.noise_size])
            first += move.noise_size
        own[:SIZE] = columns[:SIZE].reshape(own[:SIZE].shape)
    # The roots are triangular, so no sigma point of a later state would differ in its motion.
    with_motion = roots[:, :, :SIZE] @ transposed(images @ (points[:SIZE].T / 6))
    means, covariances = belief.means.copy(), belief.covariances.copy()
    covariances[:, :, :SIZE], covariances[:, :SIZE] = with_motion, transposed(with_motion)
    means[:, :SIZE], covariances[:, :SIZE, :SIZE] = recombine(images)
    moved = GaussianSum(belief.weights, means, covariances, belief.faults)
    factors = _keep_heading_a_direction(moved, _turn_variances(belief, turns)) if turns else None
    if not trace:
        return moved, None
    cross = np.concatenate([with_motion, belief.covariances[:, :, SIZE:]], axis=2)
    if factors is not None:
        cross[:, :, HEADING] = cross[:, :, HEADING] @ factors
    before, after = belief.means - belief.moments.mean, moved.means - moved.moments.mean
    return moved, np.tensordot(belief.weights, cross, 1) + (before.T * belief.weights) @ after


def _turn_variances(belief: GaussianSum, motions: Sequence[Motion]) -> list[float]:
    """Of each component, at the usual level of noise."""
    usual, of_modes = belief.means[modes.USUAL, :SIZE].tolist(), np.zeros(modes.COUNT)
    for first, end, moves in (group for motion in motions for group in motion.groups()):
        of_modes[first:end] += sum(move.linearised(usual).turn_variance for move in moves)
    return list(of_modes.tolist() * (len(belief.weights) // modes.COUNT))


def _keep_heading_a_direction(moved: GaussianSum, turn_variances: list[float]) -> Floats:
    """Give it the moments of a wrapped normal, in place. Returns the map of its deviations.

    Left alone, the vector's length is a second error of scale, and the two run apart. An angle of
    variance v has a mean vector of length r = exp(-v / 2), and the variances (1 - r^4) / 2 across
    it and (1 - r^2)^2 / 2 along it.
    """
    covariances, maps = moved.covariances, []
    rows = moved.means[:, HEADING].tolist(), covariances[:, HEADING, HEADING].tolist()
    for (x, y), ((xx, xy), (_, yy)), noise in zip(*rows, turn_variances, strict=True):
        yaw, squared = math.atan2(y, x), x * x + y * y + 1e-12
        c, s = math.cos(yaw), math.sin(yaw)
        along = max(c * c * xx + 2 * c * s * xy + s * s * yy, 1e-30)
        across = max(xx + yy - along, 1e-30)
        variance = math.log1p((along + across) / squared)
        new_along, new_across = math.expm1(-variance) ** 2 / 2, -math.expm1(-2 * variance) / 2
        # Sigma points turn only the mean by the noise, so the deviations must forget here.
        kept = math.exp(-noise / 2)
        most = 1 / (squared + along + across)
        a = kept * math.sqrt(min(new_along / along, most))
        b = kept * math.sqrt(min(new_across / across, most))
        d, e, r = new_along - a * a * along, new_across - b * b * across, math.exp(-variance / 2)
        maps.append((*_on_axes(a, b, c, s), *_on_axes(d, e, c, s), r * c, r * s))
    table = np.array(maps)
    factors, added = table[:, :8].reshape(-1, 2, 2, 2).swapaxes(0, 1)
    moved.means[:, HEADING] = table[:, 8:]
    covariances[:, HEADING] = factors @ covariances[:, HEADING]
    covariances[:, :, HEADING] = covariances[:, :, HEADING] @ factors
    covariances[:, HEADING, HEADING] += added
    return np.asarray(factors)


def _on_axes(along: float, across: float, c: float, s: float) -> tuple[float, ...]:
    """The entries of the symmetric matrix with these eigenvalues, the first along (c, s)."""
    mixed = (along - across) * c * s
    return along * c * c + across * s * s, mixed, mixed, along * s * s + across * c * c
