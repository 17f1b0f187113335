"""Drives through the survey, and the site as it would be without some stretches of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.site.shadowing_map import UNSURVEYED, Patch, ShadowingMap
from rss_localization.site.site import Site
from rss_localization.site.survey import Places


@dataclass(frozen=True)
class HeldOutParameters:
    """How much is tested."""

    drives: int = 4
    cells: int = 90  # of the survey, along one drive
    stretch: int = 6  # cells in a row that are held out, or a tenth of all if that is fewer
    between: int = 2  # stretches that stay, for each that is held out
    longest_step: float = 6.0  # from cell to cell, in their usual distance
    sources: int = 300  # more would add cost, and little else
    fewest_cells: int = 10


class Drive(NamedTuple):
    """From cell to cell of the survey."""

    xy: Floats  # rows
    scans: list[dict[str, float]]  # what is heard in each
    is_held: Flags  # whether the site is without that cell


class HeldOut(NamedTuple):
    """The site's path loss and noise come from the whole survey, and its maps do not."""

    site: Site
    drives: list[Drive]


def held_out(
    site: Site,
    places: Mapping[str, Places],
    remap: Callable[[dict[str, Flags]], list[Patch]],
    parameters: HeldOutParameters = HeldOutParameters(),
) -> HeldOut | None:
    """None for too small a survey. `remap` maps sources again from some of their `places`."""
    cells, rng = site.survey_cells, np.random.default_rng(0)
    if (count := len(cells.centres)) < parameters.fewest_cells:
        return None
    paths = _paths(cells.centres, parameters.longest_step * cells.spacing, parameters, rng)
    stretch, is_held = min(parameters.stretch, count // 10), np.zeros(count, bool)
    for path in paths:
        is_held[path] = np.arange(len(path)) // stretch % (1 + parameters.between) == 0
    heard = np.flatnonzero(cells.share[:, np.flatnonzero(is_held)].getnnz(axis=1))
    names = [site.ids[row] for row in rng.permutation(heard) if site.ids[row] in places]
    tree = cKDTree(cells.centres)

    def stays(positions: Floats) -> Flags:
        return np.asarray(~is_held[tree.query(positions[:, :2])[1]])

    kept = {name: stays(places[name].positions) for name in names[: parameters.sources]}
    kept = {name: own for name, own in kept.items() if own.any()}
    survey = site.survey.subset(np.array([name in kept for name in site.survey.sources]))
    if not (survey := survey.subset(stays(survey.positions))).sources:
        return None
    patches = dict(zip(kept, remap(kept), strict=True))
    shadowing = ShadowingMap.pack([patches.get(name, UNSURVEYED) for name in site.ids])

    def scan(cell: int) -> dict[str, float]:
        """Each source's mean, for a robot that scans as often as the surveyor did."""
        sources, share, rssi = cells.fingerprint(cell)
        is_heard = rng.random(len(share)) < share
        pairs = zip(sources[is_heard].tolist(), rssi[is_heard].tolist(), strict=True)
        return {site.ids[row]: value for row, value in pairs if site.ids[row] in kept}

    drives = [
        Drive(cells.centres[path], [scan(cell) for cell in path.tolist()], is_held[path])
        for path in paths
    ]
    return HeldOut(replace(site, survey=survey, shadowing=shadowing), drives)


def _paths(
    centres: Floats, longest_step: float, parameters: HeldOutParameters, rng: np.random.Generator
) -> list[Ints]:
    """Each goes on to the nearest cell that none has passed, until it has to jump."""
    is_free, paths = np.ones(len(centres), bool), []
    while is_free.any() and (~is_free).sum() < parameters.drives * parameters.cells:
        path = [int(rng.choice(np.flatnonzero(is_free)))]
        while True:
            is_free[path[-1]] = False
            distances = np.where(is_free, np.hypot(*(centres - centres[path[-1]]).T), np.inf)
            if len(path) == parameters.cells or distances.min() > longest_step:
                break
            path.append(int(distances.argmin()))
        paths.append(np.array(path))
    return [path for path in paths if len(path) * 4 >= max(map(len, paths))]
