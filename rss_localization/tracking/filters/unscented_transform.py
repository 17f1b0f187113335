"""The scaled unscented transform (van der Merwe 2004), with alpha^2 n = 3, beta = 2, kappa = 0."""

from collections.abc import Sequence

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import Move

SPREAD = 3**0.5


def sigma_offsets(root: Floats) -> Floats:
    """Columns: zero, then plus and minus each scaled column of `root`."""
    return np.concatenate([np.zeros((len(root), 1)), SPREAD * root, -SPREAD * root], axis=1)


def recombine(offsets: Floats, images: Floats) -> tuple[Gaussian, Floats]:
    """The moments of the sigma points' images, and the input's cross-covariance with them.

    Taken about the central image, the covariance is a sum of squares, although the centre's own
    weight is negative.
    """
    away = images[:, 1:] - images[:, :1]
    shift = away.sum(axis=1) / 6
    alpha_squared = 6 / away.shape[1]
    covariance = away @ away.T / 6 + (2 - alpha_squared) * np.outer(shift, shift)
    return Gaussian(images[:, 0] + shift, covariance), offsets[:, 1:] @ away.T / 6


def propagate(belief: Gaussian, moves: Sequence[Move]) -> tuple[Gaussian, Floats]:
    """Apply moves to the motion state at the head of `belief`. Also the cross-covariance."""
    size = len(belief.mean)
    root = np.eye(size + sum(move.noise_size for move in moves))
    root[:size, :size] = belief.root
    offsets = sigma_offsets(root)
    points, first = belief.mean[:, None] + offsets[:size], size
    for move in moves:
        move.apply(points[: state.SIZE], offsets[first : first + move.noise_size])
        first += move.noise_size
    return recombine(offsets[:size], points)
