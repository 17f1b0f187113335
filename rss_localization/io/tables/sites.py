"""The anchors and survey tables."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import compress, groupby
from pathlib import Path

import numpy as np

from rss_localization.errors import InputError, prefixed, warn
from rss_localization.ids import respelled
from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.read_options import read_options
from rss_localization.io.recording import read_true_floors, read_true_poses, stream_recording
from rss_localization.io.screening import fillers
from rss_localization.io.tables.floors import NO_FLOOR, by_floor, floors_of
from rss_localization.io.tables.header_search import NoHeaderError
from rss_localization.io.tables.robots import one_robot
from rss_localization.io.tables.rows import is_numeric
from rss_localization.io.tables.site_limits import check_limits
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.wide_table import readings_of, with_positions
from rss_localization.measurements import Rssi
from rss_localization.site.building import Floor
from rss_localization.site.calibration.layout_checks import (
    check_extent,
    doubt_of_spacing,
)
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.surveying import survey_along


def read_anchors(path: str | Path) -> Anchors:
    """Read `id,x,y[,z][,t]`. An anchor that moves has a row for each time."""
    table = _anchor_table(Path(path), as_one_floor=True)
    _warn_if_flattened(table)
    xy = table.numbers("x", "y")
    with prefixed(path):
        check_extent("anchors", xy)
    return _anchors(table)


def read_floor_anchors(path: Path) -> dict[Floor, Anchors]:
    """As `read_anchors`, by floor."""
    table = _anchor_table(path)
    floors = {floor: _anchors(own) for floor, own in by_floor(table)}
    if sum(len(own.ids) for own in floors.values()) > len(_anchors(table).ids):
        raise InputError(f"{path}: an anchor cannot move from one floor to another")
    return floors


def read_survey(path: str | Path, height: float = np.nan) -> Survey:
    """Read `x,y[,z],source,rssi`, or a recording with truth. `height` stands in for a missing z."""
    if len(floors := read_floor_surveys(Path(path), height)) > 1:
        raise InputError(f"{path}: has {len(floors)} floors, and only one can be used here")
    return next(iter(floors.values()))


def read_floor_surveys(path: Path, height: float = np.nan) -> dict[Floor, Survey]:
    """As `read_survey`, by floor."""
    if path.is_dir() or is_bag(path):
        return _recorded_surveys(path, height)
    read = partial(
        read_table, path, needed=("source", "rssi"), may_be_empty=True, check=check_limits
    )
    try:
        whole = read(("x", "y"), ("z", "t", "source", "rssi"))
    except NoHeaderError as error:
        try:
            whole = with_positions(read(("xy",), ("t", "source", "rssi")))
        except NoHeaderError:
            raise error from None
    return _surveys(whole, height)


def _anchor_table(path: Path, *, as_one_floor: bool = False) -> Table:
    check = partial(check_limits, as_one_floor=as_one_floor)
    table = _measured(read_table(path, ("id", "x", "y"), ("z", "t"), check=check))
    check(table)
    is_named = table.columns[table.header.index("x")].unit or not is_numeric(table.cells("x")[0])
    if not is_named and (doubt := doubt_of_spacing(table.numbers("x", "y"))):
        warn(f"{path}: {doubt}")
    return table


def _warn_if_flattened(table: Table) -> None:
    with suppress(InputError):  # the floors are not used, so a blank one does no harm
        if (count := len(set(floors_of(table)))) > 1:
            warn(f"{table.path}: this cannot span floors, and takes the {count} as one")


def _anchors(table: Table) -> Anchors:
    positions = np.hstack([table.numbers("x", "y"), table.optional_numbers("z")])
    if not table.has("t"):
        return Anchors(tuple(table.distinct("id")), positions)
    times, visits = table.optional_numbers("t")[:, 0].tolist(), dict[str, dict[float, int]]()
    for index, name in enumerate(respelled(table.text("id"))):
        own, t = visits.setdefault(name, {}), times[index]
        if own and (t in own or math.isnan(t + next(iter(own)))):
            raise table.error(index, f"id {name!r} is listed twice, and not at different times")
        own[t] = index
    paths = [sorted(own.items()) for own in visits.values()]
    timetable = [
        (number, t, *positions[index])
        for number, stops in enumerate(paths)
        for t, index in stops
        if len(stops) > 1
    ]
    first = positions[[stops[0][1] for stops in paths]]
    return Anchors(tuple(visits), first, np.array(timetable).reshape(-1, 5))


def _recorded_surveys(path: Path, height: float) -> dict[Floor, Survey]:
    """A stretch of the truth on one floor takes the readings of its time."""
    readings = [m for m in stream_recording(path, ["rssi"]) if isinstance(m, Rssi)]
    poses, parts = read_true_poses(path), dict[Floor, list[Survey]]()
    floors = read_true_floors(path) or [NO_FLOOR] * len(poses)
    for floor, rows in groupby(range(len(poses)), floors.__getitem__):
        survey = survey_along(poses[list(rows)], readings, height)
        if survey.sources and (floor.name or len(set(floors)) == 1):
            parts.setdefault(floor, []).append(survey)
    if not parts:
        raise InputError(f"{path}: no RSSI was heard while the truth was recorded")
    return {floor: Survey.chain(own) for floor, own in parts.items()}


def _surveys(whole: Table, height: float) -> dict[Floor, Survey]:
    whole = one_robot(whole) if read_options().robot else whole
    if not whole.rows:
        return {NO_FLOOR: Survey.empty()}
    table = readings_of(whole, "rssi") or read_table(whole.path, ("x", "y", "source", "rssi"))
    unheard = fillers(table.path, table.cells("source"), table.numbers("rssi")[:, 0])
    table = table.subset((~unheard).tolist()) if unheard.any() else table
    return {floor: _survey(own, height) for floor, own in by_floor(table)} or {
        NO_FLOOR: Survey.empty()
    }


def _survey(table: Table, height: float) -> Survey:
    names = ("x", "y", "z") if table.has("z") else ("x", "y")
    positions = np.full((len(table.rows), 3), height)
    positions[:, : len(names)] = table.numbers(*names)
    return Survey.of(positions, table.text("source"), table.numbers("rssi")[:, 0])


def write_anchors(path: Path, anchors: Anchors | Mapping[Floor, Anchors]) -> None:
    """Write `id,x,y,z`, and the floors if there are any."""
    floors = anchors if isinstance(anchors, Mapping) else {NO_FLOOR: anchors}
    rows = (
        (name, x, y, "" if math.isnan(z) else z, *filter(None, floor))
        for floor, own in floors.items()
        for name, (x, y, z) in zip(own.ids, own.positions.tolist(), strict=True)
    )
    write_table(path, ("id", "x", "y", "z", *_label_columns(floors)), rows)


def write_survey(path: Path, survey: Survey | Mapping[Floor, Survey]) -> None:
    """Write `x,y[,z],source,rssi`, and the floors if there are any."""
    floors = survey if isinstance(survey, Mapping) else {NO_FLOOR: survey}
    axes = "xy" if any(np.isnan(own.positions[:, 2]).any() for own in floors.values()) else "xyz"
    rows = (
        (*place, source, rssi, *filter(None, floor))
        for floor, own in floors.items()
        for place, source, rssi in zip(
            own.positions[:, : len(axes)].round(4).tolist(),
            own.sources,
            own.rssi.tolist(),
            strict=True,
        )
    )
    write_table(path, (*axes, "source", "rssi", *_label_columns(floors)), rows)


def _label_columns(floors: Iterable[Floor]) -> Iterable[str]:
    return compress(("floor", "building"), next(iter(floors)))


def _measured(table: Table) -> Table:
    """Without the anchors whose x and y are both blank. A survey gives those a position."""
    blank = [not x + y for x, y in zip(table.cells("x"), table.cells("y"), strict=True)]
    if all(blank) or not any(blank):
        return table
    warn(f"{table.path}: {table.text('id')[blank.index(True)]} has no position")
    return table.subset([not empty for empty in blank])
