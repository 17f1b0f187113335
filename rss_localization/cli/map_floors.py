"""Sorts recordings by floor, and maps each floor. `map` and `learn` share it."""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rss_localization.cli import options
from rss_localization.cli.checkup import Checkup
from rss_localization.cli.map_runs import Part, check_motion, map_floor
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.mapping_run import Recording
from rss_localization.mapping.mapper import Mapper
from rss_localization.mapping.results.solution import Solution
from rss_localization.mapping.runs.tracked import smoothed_track, stretches
from rss_localization.progress import progress
from rss_localization.site.building import Building, Floor, in_order, is_same_floor
from rss_localization.site.calibration.floors import StoreyParameters, join, with_floor
from rss_localization.site.site import Site
from rss_localization.site.walls import Walls
from rss_localization.tracking import Tracker, TrackerSettings


class Mapped(NamedTuple):
    """The whole site, and each floor that has been mapped. A site of one floor has it as None."""

    site: Site | Building
    floors: dict[Floor | None, tuple[Site, Solution]]


def add_force(parser: argparse.ArgumentParser) -> None:
    """The `--force` option."""
    parser.add_argument(
        "--force", action="store_true", help="Take a run even if it contradicts the site."
    )


def map_recordings(
    args: argparse.Namespace,
    settings: TrackerSettings,
    known: Site | Building | None,
    walls: Walls | None = None,
) -> Mapped:
    """`known` is what is known of the site already."""
    start = getattr(args, "start", None)
    for path in args.recordings:
        Checkup(path, known, settings, is_extended=True).run(args.use, start)
    parts = list(
        _distinct(
            [Recording(path, settings, args.use, start) for path in args.recordings],
            known,
        )
    )
    if not parts:
        if known is None or not _digests(known):
            raise InputError(
                f"{args.recordings[0]}: no RSSI or ranges in the streams that are used"
            )
        return Mapped(known, {})
    if isinstance(known, Building):
        return _extend_building(parts, known, settings, force=args.force)
    if known is None:
        check_motion(parts, settings.motion)
    floors = _by_named_floor(parts)
    if len(floors) < 2:
        site, solution = map_floor(parts, Mapper(settings, known, walls, force=args.force))
        return Mapped(site, {None: (site, solution)})
    if known or walls:
        raise InputError(
            f"the marks and starts are on floors {options.some(f.label for f in floors)}, "
            "but what else is given is of one floor"
        )
    order, mapped = in_order(floors), dict[Floor | None, tuple[Site, Solution]]()
    for floor in order:
        mapped[floor] = _map_one(floor, floors[floor], Mapper(settings))
    sites = [site for site, _ in mapped.values()]
    storeys = [
        sum(f.building == floor.building for f in order[:n]) for n, floor in enumerate(order)
    ]
    elevations = StoreyParameters().storey * np.array(storeys, dtype=float)
    return Mapped(join(order, elevations, [site.anchors for site in sites], sites), mapped)


def _digests(known: Site | Building | None) -> list[float]:
    if isinstance(known, Building):
        return [run for n in range(len(known.floors)) for run in _digests(known.site_of(n))]
    return list(known.mapped.runs) if known else []


def _distinct(recordings: list[Recording], known: Site | Building | None) -> Iterator[Part]:
    seen = dict.fromkeys(_digests(known), "the site")
    for recording in progress(recordings, "recordings"):
        if not (digest := recording.contents.digest()):
            warn(f"{recording.path}: left out, as it has no RSSI or ranges")
        elif digest in seen:
            warn(f"{recording.path}: these readings are already in {seen[digest]}, and count once")
        else:
            seen[digest] = str(recording.path)
            yield Part(recording, digest)


def _by_named_floor(parts: list[Part]) -> dict[Floor, list[Part]]:
    """By the floors of their marks and starts. Empty if none has any."""
    floors, unnamed = dict[Floor, list[Part]](), list[Part]()
    for part in parts:
        labels, own = part.recording.contents.floors, list[Floor]()
        for building, _, name in (label.rpartition("/") for label in labels):
            floor = Floor(name, building)
            own.append(next((f for f in (*floors, *own) if is_same_floor(f, floor)), floor))
        if len(set(own)) > 1:
            raise InputError(
                f"{part.recording.path}: its marks are on floors {options.some(labels)}, and only "
                "a --site with those floors can tell where it changes floor: record each by itself"
            )
        (floors.setdefault(own[0], []) if own else unnamed).append(part)
    if len(floors) > 1 and unnamed:
        raise InputError(
            f"{unnamed[0].recording.path}: the other recordings are on several floors, "
            "so give this one a mark or a start with its floor"
        )
    return floors


def _extend_building(
    parts: list[Part], building: Building, settings: TrackerSettings, *, force: bool
) -> Mapped:
    """Each stretch of a run updates the floor that the tracker finds it on."""
    floors = dict[int, list[Part]]()
    for recording, digest, _ in parts:
        tracker = Tracker(building, settings, smoothing=True)
        with prefixed(recording.path):
            found = list(stretches(building, smoothed_track(tracker, recording.measurements())))
        if not found:
            warn(f"{recording.path}: left out, as the tracker finds it on no floor")
        for number, start, end, track in found:
            floors.setdefault(number, []).append(Part(recording.between(start, end), digest, track))
    if not floors:
        raise InputError("no run could be located on any floor of the site")
    mapped = dict[Floor | None, tuple[Site, Solution]]()
    for number in sorted(floors):
        floor = building.floors[number]
        mapper = Mapper(settings, building.site_of(number), force=force)
        mapped[floor] = _map_one(floor, floors[number], mapper)
        building = with_floor(building, number, mapped[floor][0])
    return Mapped(building, mapped)


def _map_one(floor: Floor, parts: list[Part], mapper: Mapper) -> tuple[Site, Solution]:
    print(f"Floor {floor.label}:")
    with prefixed(f"floor {floor.label}"):
        return map_floor(parts, mapper)
