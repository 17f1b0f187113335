"""The best possible error over a floor, and where another anchor helps most."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.planning.localizability import link_gradients
from rss_localization.planning.settings import PlanSettings
from rss_localization.site.survey import Anchors
from rss_localization.site.walls import FREE, Walls

MOST_ADDED = 100


@dataclass(frozen=True)
class CoverageParameters:
    """How finely the floor is searched. All are empirical."""

    cells: int = 6000  # of the grid over the floor
    candidates: int = 600  # cells that are tried for each added anchor
    # share of the anchors' extent that is added around them where there is no map
    margin: float = 0.1


@dataclass(frozen=True)
class FloorOutlook:
    """Cramér-Rao bounds in metres, for one radio that hears each anchor within reach once."""

    x: Floats
    y: Floats
    bounds: Floats  # [x, y]; NaN off the floor, and the floor's diagonal where nothing is known
    additions: list[tuple[float, float, float]]  # x, y, and the mean bound once it stands there


def assess_floor(
    anchors: Anchors,
    settings: PlanSettings | None = None,
    walls: Walls | None = None,
    add: int = 1,
    *,
    parameters: CoverageParameters = CoverageParameters(),
) -> FloorOutlook:
    """Each added anchor goes where it lowers the mean bound most, at the anchors' median height."""
    if not 0 <= add <= MOST_ADDED:
        raise InputError(f"the anchors to add must number from 0 to {MOST_ADDED}, not {add}")
    settings, xy = settings or PlanSettings(), anchors.positions[:, :2]
    margin = max(parameters.margin * float(np.ptp(xy, axis=0).max()), 1.0)
    low, high = walls.free_bounds() if walls else (xy.min(axis=0) - margin, xy.max(axis=0) + margin)
    cell = float(np.sqrt(np.prod(high - low + 0.1) / parameters.cells))
    x, y = (np.arange(a, b + cell / 2, cell) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    free = walls.state(grid.reshape(-1, 2).T) == FREE if walls else np.ones(grid.size // 2, bool)
    points, diagonal = grid.reshape(-1, 2)[free], float(np.hypot(*(high - low))) + cell
    if not len(points):
        raise InputError("the map has too little free space")
    rise = anchors.positions[:, 2] - (np.nan if settings.height is None else settings.height)
    rise = np.nan_to_num(rise)

    def information(source: Floats, above: float) -> Floats:
        across = points - source
        east, north = link_gradients(across, np.array(above), settings).T
        within = (across**2).sum(axis=1) + above**2 <= settings.reach**2
        return np.asarray(within * np.array([east**2, east * north, north**2]))

    def bounds(total: Floats) -> Floats:
        xx, cross, yy = total
        determinant = np.maximum(xx * yy - cross**2, 1e-300)
        return np.asarray(
            np.sqrt(np.minimum(xx + yy + 1e-150, determinant * diagonal**2) / determinant)
        )

    total = np.sum([information(*anchor) for anchor in zip(xy, rise, strict=True)], axis=0)
    image = np.full(len(free), np.nan)
    image[free] = bounds(total)
    chosen = np.random.default_rng(0).permutation(len(points))[: parameters.candidates]
    additions, above = [], float(np.median(rise))
    for _ in range(add):
        means = [bounds(total + information(at, above)).mean() for at in points[chosen]]
        best = points[chosen[np.argmin(means)]]
        total = total + information(best, above)
        additions.append((float(best[0]), float(best[1]), float(min(means))))
    return FloorOutlook(x, y, image.reshape(grid.shape[:2]), additions)
