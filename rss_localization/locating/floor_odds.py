"""Weighs the floors of a building by one scan."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from rss_localization.arrays import Floats, Ints
from rss_localization.locating.anchor_model import AnchorView
from rss_localization.locating.places import WeighedPlaces, by_survey
from rss_localization.site.building import TYPICAL_FLOOR_LOSS, Building
from rss_localization.site.site import MARGIN_SHARE, RADIO_REACH

MOST_CANDIDATES = 4  # floors that are weighed in full, so that a campus costs no more than a house
RULED_OUT = -1e3  # log odds


@dataclass(frozen=True)
class FloorOdds:
    """`log_odds` has an entry per floor, and `places` one for each that was weighed in full."""

    log_odds: Floats
    places: dict[int, WeighedPlaces]

    @property
    def best(self) -> int:
        """The likeliest floor."""
        return int(self.log_odds.argmax())


def by_rssi(
    building: Building,
    sources: Ints,
    rssi: Floats,
    height: float,
    floor_loss: float = TYPICAL_FLOOR_LOSS,
    held: int | None = None,
) -> FloorOdds:
    """The floor that is `held` is always among those weighed."""
    order = np.argsort(-rssi, kind="stable")
    sources, rssi = sources[order], rssi[order]
    # No floor can be the one on which these sources have always been much weaker.
    shortfall = np.maximum(rssi - building.loudest[:, sources], 0).sum(axis=1)
    ranked = np.argsort(shortfall, kind="stable")[:MOST_CANDIDATES].tolist()
    floors = list(dict.fromkeys(ranked if held is None else [*ranked, held]))
    surveyed = {
        n: by_survey(building.sketch_of(n), building.rows_on(n)[sources], rssi)
        for n in floors
        if building.surveyed[n]
    }
    is_anchor = sources < len(building.anchor_floors)
    if len(surveyed) == len(floors) or not is_anchor.any():
        return _odds(building, surveyed)
    sources, rssi = sources[is_anchor], rssi[is_anchor]
    views, grid = _views(building, floors, sources, height)
    odds = _odds(
        building, {n: v.by_rssi(grid, sources, rssi, floor_loss) for n, v in views.items()}
    )
    if surveyed:
        # The two models do not compare, so the surveys only share out what the anchors give them.
        own = list(surveyed)
        odds.log_odds[own] = logsumexp(odds.log_odds[own]) + _odds(building, surveyed).log_odds[own]
    return FloorOdds(odds.log_odds, odds.places | surveyed)


def by_ranges(building: Building, sources: Ints, ranges: Floats, height: float) -> FloorOdds:
    """For anchors only. The floors of the nearest ones are weighed, and those next to them."""
    order = np.argsort(ranges, kind="stable")
    sources, ranges = sources[order], ranges[order]
    near = building.anchor_floors[sources[:MOST_CANDIDATES]].tolist()
    beside = {m for n in near for m in (n - 1, n, n + 1) if 0 <= m < len(building.floors)}
    views, grid = _views(building, sorted(beside), sources, height)
    return _odds(building, {n: view.by_ranges(grid, sources, ranges) for n, view in views.items()})


def _views(
    building: Building, floors: list[int], nearest_first: Ints, height: float
) -> tuple[dict[int, AnchorView], tuple[Floats, float]]:
    """Also one grid for them all."""
    homes, (xy, z) = building.anchor_floors, np.split(building.anchor_positions, [2], axis=1)
    above_floor = np.nan_to_num(z[:, 0] - height) + building.elevations[homes]
    views = {
        n: AnchorView(xy, above_floor - building.elevations[n], building.slabs_from(n)[homes])
        for n in floors
    }
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = np.maximum(MARGIN_SHARE * (high - low).max(), RADIO_REACH - (high - low))
    area = np.array([low - margin, high + margin])
    return views, views[floors[0]].grid(nearest_first, area, RADIO_REACH)


def _odds(building: Building, places: dict[int, WeighedPlaces]) -> FloorOdds:
    log_odds, evidence = np.full(len(building.floors), RULED_OUT), np.empty(len(places))
    evidence[:] = [own.evidence for own in places.values()]
    if places:
        # A scan that fits no floor well says less about which it is.
        evidence /= max(min(own.unlikeness for own in places.values()), 1.0)
        log_odds[list(places)] = np.maximum(evidence - logsumexp(evidence), RULED_OUT + 1)
    return FloorOdds(log_odds, places)
