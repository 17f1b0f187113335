"""The scaled unscented transform (van der Merwe 2004), with alpha^2 n = 3, beta = 2, kappa = 0.

Each array may be a stack, with one entry per component of a Gaussian sum.
"""

import math

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import HEADING, SIZE
from rss_localization.tracking import modes
from rss_localization.tracking.filters.gaussian_sum import GaussianSum, diagonals, transposed
from rss_localization.tracking.modes import Motion

SPREAD = 3**0.5


def sigma_offsets(root: Floats) -> Floats:
    """Columns: zero, then plus and minus each scaled column of `root`."""
    scaled = SPREAD * root
    return np.concatenate([np.zeros((*root.shape[:-1], 1)), scaled, -scaled], axis=-1)


def recombine(images: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the sigma points' images.

    Taken about the central image, the covariance is a sum of squares, although the centre's own
    weight is negative.
    """
    away = images - images[..., :1]
    shift = away @ np.full((away.shape[-1], 1), 1 / 6)
    alpha_squared = 6 / (away.shape[-1] - 1)
    covariance = away @ transposed(away) / 6 + (2 - alpha_squared) * shift * transposed(shift)
    return (images[..., :1] + shift)[..., 0], covariance


def propagate(
    belief: GaussianSum, motion: Motion, *, trace: bool
) -> tuple[GaussianSum, Floats | None]:
    """Apply each mode's moves to the motion state at the head of a bank.

    With `trace`, also the whole sum's cross-covariance of the state before with the state after.
    """
    groups, roots = motion.groups(), belief.roots
    total = SIZE + max(sum(move.noise_size for move in moves) for *_, moves in groups)
    root = np.zeros((len(roots), total, total))
    diagonals(root)[:] = 1
    root[:, :SIZE, :SIZE] = roots[:, :SIZE, :SIZE]
    rows = sigma_offsets(root).swapaxes(0, 1).copy()
    rows[:SIZE] += belief.means.T[:SIZE, :, None]
    by_mode = rows.reshape(total, -1, modes.COUNT, rows.shape[2])
    for first_mode, end_mode, moves in groups:
        own = by_mode[:, :, first_mode:end_mode]
        columns, first = own.reshape(total, -1), SIZE
        for move in moves:
            move.apply(columns[:SIZE], columns[first : first + move.noise_size])
            first += move.noise_size
        own[:SIZE] = columns[:SIZE].reshape(own[:SIZE].shape)
    images = rows[:SIZE].swapaxes(0, 1)
    # The roots are triangular, so no sigma point of a later state would differ in its motion.
    slopes = images[:, :, 1 : 1 + SIZE] - images[:, :, 1 + total : 1 + total + SIZE]
    with_motion = roots[:, :, :SIZE] @ transposed(slopes) / (2 * SPREAD)
    means, covariances = belief.means.copy(), belief.covariances.copy()
    covariances[:, :, :SIZE], covariances[:, :SIZE] = with_motion, transposed(with_motion)
    means[:, :SIZE], covariances[:, :SIZE, :SIZE] = recombine(images)
    moved = GaussianSum(belief.weights, means, covariances, belief.faults)
    factors = _keep_heading_a_direction(moved, _turn_variances(belief, motion))
    if not trace:
        return moved, None
    cross = np.concatenate([with_motion, belief.covariances[:, :, SIZE:]], axis=2)
    cross[:, :, HEADING] = cross[:, :, HEADING] @ factors
    before, after = belief.means - belief.moments.mean, moved.means - moved.moments.mean
    return moved, np.tensordot(belief.weights, cross, 1) + (before.T * belief.weights) @ after


def _turn_variances(belief: GaussianSum, motion: Motion) -> list[float]:
    of_modes = [
        math.fsum(move.linearised(mean).turn_variance for move in motion.moves_of(mode))
        for mode, mean in enumerate(belief.means[: modes.COUNT, :SIZE].tolist())
    ]
    return of_modes * (len(belief.weights) // modes.COUNT)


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
