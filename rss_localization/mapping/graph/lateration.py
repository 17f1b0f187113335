"""Places one source by its ranges from along a path."""

import numpy as np
from scipy.optimize import least_squares

from rss_localization.arrays import Complexes, Floats


def laterate(
    xy: Complexes, ranges: Floats, noise: float, was: complex | None = None
) -> tuple[complex, float]:
    """The best position, and its log odds over any other. That is `was`, if it lies near that."""

    def misfit(at: Floats) -> Floats:
        return np.asarray((np.abs(xy - complex(*at)) - ranges) / noise)

    nearest = np.argsort(ranges)[len(ranges) // 10]
    ring = xy[nearest] + ranges[nearest] * np.exp(2j * np.pi * np.arange(36) / 36)
    costs = np.log1p(((np.abs(xy - ring[:, None]) - ranges) / noise) ** 2).sum(axis=1)
    dips = np.flatnonzero((costs <= np.roll(costs, 1)) & (costs <= np.roll(costs, -1)))
    starts = ring[dips[np.argsort(costs[dips])[:3]]]
    fits = [least_squares(misfit, (s.real, s.imag), loss="cauchy", max_nfev=15) for s in starts]
    fits.sort(key=lambda fit: fit.cost)
    best, reach = complex(*fits[0].x), max(2 * noise, 0.2 * float(np.median(ranges)))
    others = [fit.cost for fit in fits if abs(complex(*fit.x) - best) > reach]
    is_aside = np.linalg.svd(fits[0].jac, compute_uv=False)[-1] * reach > 1
    odds = (min(others, default=np.inf) - fits[0].cost) if is_aside else 0.0
    return was if was is not None and abs(was - best) < reach else best, float(odds)
