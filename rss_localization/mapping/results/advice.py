"""What is wrong with a mapped site, what to expect of it, and where to drive to improve it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import cKDTree

from rss_localization.arrays import Complexes, Floats
from rss_localization.mapping.frame.walls import reached_by
from rss_localization.mapping.results.solution import Solution
from rss_localization.site.description import MEAN_OF_RAYLEIGH, displacement
from rss_localization.site.site import Site
from rss_localization.site.walls import FREE, OCCUPIED, Walls

MOST_FREE_CELLS = 50_000
ROBOT_RADIUS = 0.2  # m
LEAST_POOR = 2.0  # m of error, below which no map is called poor


def problems(site: Site, solution: Solution) -> Iterator[str]:
    """Why the map may be poor, each as a sentence with its cure."""
    yield from solution.problems
    poor = max(LEAST_POOR, _radio_error(site))
    if solution.bending > poor:
        cause = (
            "too few marks and places that were passed twice check the odometry"
            if len(solution.closures) or solution.ranged.ids
            else "no place was recognised again, so nothing checks the odometry"
        )
        yield (
            f"the map may be poor: it may be bent by {solution.bending:.1f} m, as {cause}. "
            "Drive each loop twice, record an IMU, or add marks"
        )
    elif solution.has_frame and (displaced := displacement(site)) > poor:
        yield (
            f"the map may be poor: it may be turned or stretched by {displaced:.1f} m, "
            "as only the odometry carries its frame far from the marks. Add marks far apart"
        )


def expected_error(site: Site, solution: Solution) -> str:
    """A sentence with the self-test's error and the paths' own."""
    radio, displaced = _radio_error(site), displacement(site)
    if not radio:
        return f"The map may be displaced by about {displaced:.2f} m."
    text = f"Expect an error of about {radio:.2f} m within the map."
    if solution.paths:
        text += f" The map may be bent by {solution.bending:.2f} m,"
        return f"{text} and displaced in its frame by {displaced:.2f} m."
    return text


def next_drives(site: Site, solution: Solution) -> Iterator[tuple[complex, str]]:
    """Places that the robot can reach, and why to go there, with the most useful first."""
    if not solution.paths:
        return
    xy = np.concatenate([path.xy[path.places] for path in solution.paths])
    std = np.concatenate([path.variance[path.places] for path in solution.paths]) ** 0.5
    if not len(xy):
        return
    reach = 3 * max(path.run.spacing for path in solution.paths) + solution.most_blur**0.5
    if site.walls and len(free := _reachable(site.walls, xy)):
        gaps = _gaps(free, site.mapped.places[:, 0] + 1j * site.mapped.places[:, 1])
        if gaps.max() > reach:
            yield free[gaps.argmax()], f"it is {gaps.max():.0f} m from any path"
    if not (solution.ranged.ids or any(p.run.fixes or p.run.poses for p in solution.paths)):
        gaps = _gaps(xy, solution.closures.ravel())
        if (once := np.flatnonzero(gaps > reach)).size:
            share = f"like {len(once) / len(xy):.0%} of the route"
            place = xy[once[np.lexsort((std[once], gaps[once]))[-1]]]
            yield place, f"{share}, it was passed only once"
            if abs(place - xy[std.argmax()]) < reach:
                return
    worst, best = xy[std.argmax()], xy[std.argmin()]
    if abs(worst - best) > reach:
        cure = f"go there from {place_text(best)} by the shortest way, or add a mark"
        yield worst, f"the map may be {MEAN_OF_RAYLEIGH * std.max():.1f} m off there, so {cure}"


def place_text(place: complex) -> str:
    """Its x and y. Adding zero takes the sign off -0.0."""
    return f"{round(place.real, 1) + 0.0}, {round(place.imag, 1) + 0.0}"


def _radio_error(site: Site) -> float:
    """Zero if the site could not be tested."""
    return float(site.accuracy.errors.mean()) if len(site.accuracy.errors) else 0.0


def _gaps(places: Complexes, others: Complexes) -> Floats:
    """From each place to the nearest of the others."""
    if not len(others):
        return np.full(len(places), np.inf)
    tree = cKDTree(np.column_stack([others.real, others.imag]))
    return np.asarray(tree.query(np.column_stack([places.real, places.imag]))[0])


def _reachable(walls: Walls, path: Complexes) -> Complexes:
    """Some of the cells that a robot fits into, in the regions that much of its path is in."""
    steps = max(round(ROBOT_RADIUS / walls.resolution), 1)
    fits = binary_erosion(walls.grid == FREE, iterations=steps)
    cells = reached_by(replace(walls, grid=np.where(fits, FREE, OCCUPIED)), path).free_cells().T
    return np.asarray(cells[:: 1 + len(cells) // MOST_FREE_CELLS] @ [1, 1j])
