"""Places one source by its ranges from along a path."""

import numpy as np

from rss_localization.arrays import Complexes, Floats
from rss_localization.models import robust_loss
from rss_localization.optimisation.factors import Errors, Factor
from rss_localization.optimisation.sparse import minimise

FREEDOM = 1.0  # Cauchy noise, since the path may still be far off
SHARE = 0.5  # of an independent reading, since its neighbours share that error


def laterate(
    xy: Complexes, ranges: Floats, noise: float, was: complex | None = None
) -> tuple[complex, float]:
    """The best position, and its log odds over any other. That is `was`, if it lies near that."""

    def errors(x: Floats) -> Errors:
        away = complex(*x) - xy
        slope = np.exp(1j * np.angle(away)) / noise
        return Errors((np.abs(away) - ranges) / noise, [(0, slope.real), (1, slope.imag)])

    factor, nearest = Factor("range", errors, SHARE, FREEDOM), np.argsort(ranges)[len(ranges) // 10]
    ring = xy[nearest] + ranges[nearest] * np.exp(2j * np.pi * np.arange(36) / 36)
    misfits = (np.abs(xy - ring[:, None]) - ranges) / noise
    costs = robust_loss.cost(misfits**2, FREEDOM).sum(axis=1)
    dips = np.flatnonzero((costs <= np.roll(costs, 1)) & (costs <= np.roll(costs, -1)))
    starts = ring[dips[np.argsort(costs[dips])[:3]]]
    fits = [minimise([factor], np.array([s.real, s.imag]), iterations=15)[0] for s in starts]
    best, *rivals = sorted(fits, key=factor.cost)
    place, reach = complex(*best), max(2 * noise, 0.2 * float(np.median(ranges)))
    others = [factor.cost(own) for own in rivals if abs(complex(*own) - place) > reach]
    is_aside = np.linalg.svd(factor.rows(best).jacobian, compute_uv=False)[-1] * reach > 1
    odds = (min(others, default=np.inf) - factor.cost(best)) / 2 if is_aside else 0.0
    return was if was is not None and abs(was - place) < reach else place, float(odds)
