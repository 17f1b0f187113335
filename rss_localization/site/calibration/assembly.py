"""Joins the fitted sources, the other anchors and the map into a `Site`."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.models import path_loss
from rss_localization.site.calibration.wall_loss import WallLossParameters, wall_patch
from rss_localization.site.distance_table import DistanceTable
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.shadowing_map import UNSURVEYED, Patch, ShadowingMap
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, PlaceParameters, Survey
from rss_localization.site.walls import Walls

MOST_WALL_PATCHES = 200


@dataclass(frozen=True)
class AssemblyParameters:
    """For the anchors that no survey covers, and for the map."""

    # of the path loss within a room, with walls counted apart; empirical
    open_exponent: float = 1.5
    map_reach: float = 10.0  # m; a map farther than this from all radios is in another frame
    wall_loss: WallLossParameters = WallLossParameters()


def stated_positions(anchors: Anchors | None) -> dict[str, Floats]:
    """Each anchor's x, y, z by id."""
    return dict(zip(anchors.ids, anchors.positions, strict=True)) if anchors else {}


def assemble(
    anchors: Anchors | None,
    fitted: dict[str, tuple[PathLoss, Patch]],
    noise: RadioNoise,
    survey: Survey,
    walls: Walls | None,
    parameters: AssemblyParameters = AssemblyParameters(),
    places: PlaceParameters = PlaceParameters(),
) -> Site:
    """Join the fitted sources with the anchors that the survey missed, which get typical values."""
    stated = stated_positions(anchors)
    surveyed_at, timetable = survey.positions, anchors.timetable if anchors else np.empty((0, 5))
    power, exponent = path_loss.TYPICAL_POWER, path_loss.TYPICAL_EXPONENT
    unmapped = walls if len(stated) <= MOST_WALL_PATCHES else None
    if unmapped:
        power -= path_loss.PIVOT_DB * (exponent - parameters.open_exponent)
        exponent = parameters.open_exponent
    if fitted:
        power, exponent = np.median([(m.power, m.exponent) for m, _ in fitted.values()], axis=0)
    known = np.vstack([surveyed_at, timetable[:, 2:], *stated.values()])[:, :2]
    bounds = _bounds(known, walls, parameters.map_reach)
    typical = {
        name: fitted.get(name)
        or (
            PathLoss(at, power, exponent),
            wall_patch(unmapped, bounds, at, parameters.wall_loss) if unmapped else UNSURVEYED,
        )
        for name, at in stated.items()
    }
    sources = typical | fitted
    site = Site(
        ids=tuple(sources),
        stated=np.array([stated.get(name, np.full(3, np.nan)) for name in sources]),
        centres=np.array([model.centre for model, _ in sources.values()]),
        power=np.array([model.power for model, _ in sources.values()]),
        exponent=np.array([model.exponent for model, _ in sources.values()]),
        surveyed=np.array([name in fitted for name in sources]),
        shadowing=ShadowingMap.pack([patch for _, patch in sources.values()]),
        noise=noise,
        survey_height=float(np.median(surveyed_at[:, 2])) if fitted else math.nan,
        bounds=bounds,
        walls=walls,
        timetable=timetable,
        distances=DistanceTable.pack({}),
        survey=survey.joined(parameters=places),
    )
    return site.untested()


def _bounds(known: Floats, walls: Walls | None, reach: float) -> Floats:
    low, high = known.min(axis=0), known.max(axis=0)
    if walls is None:
        return np.array([low, high])
    free = walls.free_bounds()
    if (free[0] > high + reach).any() or (free[1] < low - reach).any():
        raise InputError(
            "the map's free space is far from the anchors and survey: check its origin"
        )
    return free
