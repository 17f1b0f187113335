"""What to expect of a mapped site, and where to drive to improve it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.mapping.mapper import Solution
from rss_localization.site.site import Site

MEAN_OF_RAYLEIGH = math.sqrt(math.pi / 2)  # the mean error, over the error on each axis
MOST_FREE_CELLS = 50_000


def expected_error(site: Site) -> str:
    """A sentence with the self-test's error and the paths' own."""
    places, tested = site.mapped.places, site.accuracy.errors
    paths = MEAN_OF_RAYLEIGH * float(np.sqrt(places[:, 2]).mean()) if len(places) else 0.0
    if not len(tested):
        return f"The map may be displaced by about {paths:.2f} m."
    return (
        f"Expect an error of about {math.hypot(paths, tested.mean()):.2f} m: "
        f"{tested.mean():.2f} m from the radio, and {paths:.2f} m from the paths."
    )


def next_drives(site: Site, solution: Solution) -> Iterator[tuple[complex, str]]:
    """Places to go to, and why, with the most useful first."""
    if not solution.paths:
        return
    xy = np.concatenate([path.xy[path.places] for path in solution.paths])
    std = np.concatenate([path.variance[path.places] for path in solution.paths]) ** 0.5
    if not len(xy):
        return
    reach = 3 * max(path.run.spacing for path in solution.paths) + solution.most_blur**0.5
    if site.walls:
        free = site.walls.free_cells().T
        free = free[:: 1 + len(free) // MOST_FREE_CELLS]
        gaps = cKDTree(site.mapped.places[:, :2]).query(free)[0]
        if gaps.max() > reach:
            yield complex(*free[gaps.argmax()]), f"it is {gaps.max():.0f} m from any path"
    if not (solution.ranged.ids or any(path.run.fixes for path in solution.paths)):
        ends = solution.closures.ravel()
        gaps = np.full(len(xy), np.inf)
        if len(ends):
            gaps = cKDTree(np.c_[ends.real, ends.imag]).query(np.c_[xy.real, xy.imag])[0]
        if (once := np.flatnonzero(gaps > reach)).size:
            share = f"{len(once) / len(xy):.0%} of the paths"
            place = xy[once[np.lexsort((std[once], gaps[once]))[-1]]]
            yield place, f"no second pass confirms it, nor {share}"
            if abs(place - xy[std.argmax()]) < reach:
                return
    worst, best = xy[std.argmax()], xy[std.argmin()]
    cure = f"drive straight there from {best.real:.1f}, {best.imag:.1f}, or add a mark there"
    yield worst, f"it is the least certain, to {MEAN_OF_RAYLEIGH * std.max():.1f} m: {cure}"
