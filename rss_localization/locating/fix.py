"""A position, a floor and a covariance from one scan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.errors import InputError
from rss_localization.locating import floor_odds
from rss_localization.locating.anchor_model import AnchorView
from rss_localization.locating.elsewhere import Elsewhere, log_mean_exp
from rss_localization.locating.places import WeighedPlaces, by_survey
from rss_localization.measurements import is_heard
from rss_localization.sensors.rssi import antenna_height, clearances
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.site.surroundings import grid_around


class FixStatus(Enum):
    """How far to trust a fix."""

    LOCATED = "located"
    AMBIGUOUS = "ambiguous"  # another floor fits too
    UNRELIABLE = "unreliable"  # few sources, or perhaps from a place that the site lacks
    LOST = "lost"  # no source of the site: the answer is only its middle


@dataclass(frozen=True)
class Fix:
    """`floor` and `building` are None unless the site has several."""

    x: float
    y: float
    covariance: Floats  # 2 x 2
    status: FixStatus
    floor: str | None = None
    building: str | None = None


@dataclass(frozen=True)
class FixParameters:
    """What `located` takes."""

    fewest_sources: int = 3
    floor_chance: float = 0.9
    most_elsewhere: float = 0.15  # chance of a place that the site lacks


def locate(site: Site | Building, scan: Mapping[str, float], *, height: float | None = None) -> Fix:
    """`scan` has the RSSI of each source that was heard. `height` is as for the tracker."""
    heard = {}
    for name, value in scan.items():
        if not math.isfinite(value):
            raise InputError(f"the RSSI of {name} is not finite: {value}")
        if is_heard(value) and (row := site.row_of(name)) is not None:
            heard[row] = value
    heard = dict(sorted(heard.items()))  # so that no rounding depends on the scan's order
    sources, rssi = np.array(list(heard), dtype=int), np.array(list(heard.values()), dtype=float)
    if isinstance(site, Site):
        if not heard:
            return _lost(site)
        places = weigh_places(site, sources, rssi, height)
        return _fix(places, weigh_elsewhere(site, sources, rssi, height), len(heard))
    odds = floor_odds.by_rssi(site, sources, rssi, height or 0.0) if heard else None
    if odds and odds.places:
        floor, chance = site.floors[odds.best], math.exp(odds.log_odds.max())
        rival = weigh_elsewhere(
            site.sketch_of(odds.best), site.rows_on(odds.best)[sources], rssi, height
        )
        fix = _fix(odds.places[odds.best], rival, len(heard), chance)
    else:
        floor, fix = site.floors[0], _lost(site.sketch_of(0))
    return replace(fix, floor=floor.name, building=floor.building or None)


def weigh_places(site: Site, sources: Ints, rssi: Floats, height: float | None) -> WeighedPlaces:
    """By the survey if there is one, and else by the anchors."""
    if site.has_survey:
        return by_survey(site, sources, rssi)
    view, sources, rssi = _anchor_view(site, sources, rssi, height)
    grid = view.grid(sources, site.search_area, 1.5 * site.anchor_spacing)
    return view.by_rssi(grid, sources, rssi)


def _anchor_view(
    site: Site, sources: Ints, rssi: Floats, height: float | None
) -> tuple[AnchorView, Ints, Floats]:
    """Also the scan as the view takes it."""
    order, above = np.argsort(-rssi, kind="stable"), clearances(site, antenna_height(site, height))
    view = AnchorView(site.centres[:, :2], above, np.zeros(len(above)))
    # Anchors of the next floors have their loss in their power.
    return view, sources[order], (rssi + site.power.max() - site.power[sources])[order]


def weigh_elsewhere(site: Site, sources: Ints, rssi: Floats, height: float | None) -> Elsewhere:
    """A source that this floor does not have is -1."""
    if site.has_survey:
        inside, around = log_mean_exp(site.scan_map.log_density(sources, rssi)), site.surroundings
        return Elsewhere.of(inside, around.centres, around.log_density(sources, rssi))
    (low, high), grid = site.search_area, grid_around(site.search_area)
    outside = grid[((grid < low) | (grid > high)).any(axis=1)]
    if not (is_own := sources >= 0).any():
        return Elsewhere.of(-np.inf, outside, np.zeros(len(outside)))
    view, sources, rssi = _anchor_view(site, sources[is_own], rssi[is_own], height)
    near, step = view.grid(sources, site.search_area, 1.5 * site.anchor_spacing)
    logs = view.by_rssi((np.vstack([near, outside]), step), sources, rssi).log_likelihood
    # The rest of the site is too far from the loudest anchors to add anything.
    searched = np.prod((np.ptp(near, axis=0) + 1) / (high - low + 1))
    inside = log_mean_exp(logs[: len(near)]) + math.log(searched)
    return Elsewhere.of(inside, outside, logs[len(near) :])


def _fix(
    places: WeighedPlaces,
    elsewhere: Elsewhere,
    count: int,
    floor_chance: float = 1.0,
    limits: FixParameters = FixParameters(),
) -> Fix:
    status, position = FixStatus.LOCATED, places.moments()
    if count < limits.fewest_sources or elsewhere.chance > limits.most_elsewhere:
        status = FixStatus.UNRELIABLE
    elif floor_chance < limits.floor_chance:
        status = FixStatus.AMBIGUOUS
    x, y = position.mean.tolist()
    return Fix(x, y, elsewhere.widened(position.mean, position.covariance), status)


def _lost(site: Site) -> Fix:
    (x, y), span = site.search_area.mean(axis=0).tolist(), np.ptp(site.search_area, axis=0)
    return Fix(x, y, np.diag(span**2 / 4), FixStatus.LOST)
