"""Sorts a user's anchors, surveys and maps by floor."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from rss_localization.errors import InputError, warn
from rss_localization.ids import canonical
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.tables.floors import NO_FLOOR
from rss_localization.io.tables.sites import read_floor_anchors, read_floor_surveys
from rss_localization.site.building import Floor, floors_named, is_same_floor
from rss_localization.site.calibration.floors import FloorInputs
from rss_localization.site.survey import Anchors

OnFloor = tuple[str, Path]  # a file, and the label of its floor if the user gave one
Floors = dict[Floor, FloorInputs]


def read_floors(
    anchors: Path | None,
    surveys: Sequence[OnFloor] = (),
    maps: Sequence[OnFloor] = (),
    height: float = np.nan,
) -> Floors:
    """With one entry unless the inputs name several floors. `height` stands in for a missing z."""
    parts = [
        (path, _labelled(label) if label else floor, survey)
        for label, path in surveys
        for floor, survey in read_floor_surveys(path, height).items()
        if survey.sources
    ]
    if surveys and not parts:
        raise InputError(f"{surveys[0][1]}: the survey holds no RSSI")
    placed = read_floor_anchors(anchors) if anchors else {}
    named = [floor for floor in (*(part[1] for part in parts), *placed) if floor != NO_FLOOR]
    floors: Floors = {}
    for floor in sorted(named, key=lambda floor: not floor.building):
        if not _matches(floors, floor):
            floors[floor] = FloorInputs()
    floors = floors or {NO_FLOOR: FloorInputs()}
    for path, floor, survey in parts:
        floors[_only(floors, floor, path)].surveys.append(survey)
    for floor, own in placed.items():
        _place_anchors(floors, _matches(floors, floor), own)
    for label, path in maps:
        floor = _only(floors, _labelled(label) if NO_FLOOR not in floors else NO_FLOOR, path)
        if floors[floor].walls and len(floors) > 1:
            raise InputError(f"{path}: floor {floor.label} already has a map")
        floors[floor].walls = read_map(path)
    if len({floor.building for floor in floors}) == 1:
        return {Floor(floor.name): own for floor, own in floors.items()}
    return floors


def floor_labelled(floors: Iterable[Floor], label: str) -> Floor:
    """The one that a user means."""
    found = floors_named(floors := list(floors), label)
    if len(found) > 1:
        raise InputError(f"{label} is a floor of several buildings: write {floors[found[0]].label}")
    return floors[found[0]]


def _labelled(label: str) -> Floor:
    building, _, name = label.rpartition("/")
    return Floor(name, building)


def _matches(floors: Iterable[Floor], floor: Floor) -> list[Floor]:
    return [other for other in floors if is_same_floor(floor, other)]


def _only(floors: Floors, floor: Floor, path: Path) -> Floor:
    if len(found := _matches(floors, floor)) == 1:
        return found[0]
    if floor == NO_FLOOR:
        example = next(iter(floors)).label
        raise InputError(f"{path}: the site has floors, so say which, as in {example}={path}")
    return floor_labelled(floors, floor.label)


def _place_anchors(floors: Floors, candidates: Sequence[Floor], anchors: Anchors) -> None:
    """Where the table leaves a choice, each goes to the floor whose survey heard it loudest."""
    if len(candidates) == 1 and floors[candidates[0]].anchors is None:
        floors[candidates[0]].anchors = anchors
        return
    if len(anchors.timetable):
        raise InputError("anchors that move cannot be used on a site with several floors")
    homes = _loudest_floors({floor: floors[floor] for floor in candidates})
    for name, position in zip(anchors.ids, anchors.positions, strict=True):
        if (home := homes.get(canonical(name))) is None:
            warn(f"anchor {name} is left out: it has no floor, and no survey heard it")
            continue
        own = floors[home].anchors or Anchors((), np.empty((0, 3)))
        floors[home].anchors = Anchors((*own.ids, name), np.vstack([own.positions, position]))


def _loudest_floors(floors: Mapping[Floor, FloorInputs]) -> dict[str, Floor]:
    loudest: dict[str, tuple[float, Floor]] = {}
    for floor, own in floors.items():
        for survey in own.surveys:
            for name, rssi in zip(survey.sources, survey.rssi.tolist(), strict=True):
                if loudest.get(name, (-np.inf,))[0] < rssi < 0:
                    loudest[name] = rssi, floor
    return {canonical(name): floor for name, (_, floor) in loudest.items()}
