"""The anchors and survey tables."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from rss_localization.errors import InputError, warn
from rss_localization.ids import respelled
from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.recording import read_true_poses, stream_recording
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table
from rss_localization.io.tables.wide_table import readings_of, with_positions
from rss_localization.measurements import Rssi
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.surveying import survey_along


def read_anchors(path: str | Path) -> Anchors:
    """Read `id,x,y[,z][,t]`. An anchor that moves has a row for each time."""
    table = _measured(read_table(Path(path), ("id", "x", "y"), ("z", "t")))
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


def read_survey(path: str | Path, height: float = np.nan) -> Survey:
    """Read `x,y[,z],source,rssi`, or a recording with truth. `height` stands in for a missing z."""
    if (path := Path(path)).is_dir() or is_bag(path):
        readings = [m for m in stream_recording(path, ["rssi"]) if isinstance(m, Rssi)]
        survey = survey_along(read_true_poses(path), readings, height)
        if not survey.sources:
            raise InputError(f"{path}: no RSSI was heard while the truth was recorded")
        return survey
    try:
        whole = read_table(path, ("x", "y"), ("z", "t", "source", "rssi"))
    except InputError as error:
        with suppress(InputError):
            whole = with_positions(read_table(path, ("xy",), ("t", "source", "rssi")))
            return _survey(whole, height)
        raise error
    return _survey(whole, height)


def _survey(whole: Table, height: float) -> Survey:
    table = readings_of(whole, "rssi") or read_table(whole.path, ("x", "y", "source", "rssi"))
    names = ("x", "y", "z") if table.has("z") else ("x", "y")
    positions = np.full((len(table.rows), 3), height)
    positions[:, : len(names)] = table.numbers(*names)
    return Survey.of(positions, table.text("source"), table.numbers("rssi")[:, 0])


def write_anchors(path: Path, anchors: Anchors) -> None:
    """Write `id,x,y,z`."""
    rows = zip(anchors.ids, *anchors.positions.T.tolist(), strict=True)
    write_table(
        path, ("id", "x", "y", "z"), ((*row, "" if math.isnan(z) else z) for *row, z in rows)
    )


def write_survey(path: Path, survey: Survey) -> None:
    """Write `x,y[,z],source,rssi`."""
    axes = "xy" if np.isnan(survey.positions[:, 2]).any() else "xyz"
    places = survey.positions[:, : len(axes)].round(4).T.tolist()
    rows = zip(*places, survey.sources, survey.rssi.tolist(), strict=True)
    write_table(path, (*axes, "source", "rssi"), rows)


def _measured(table: Table) -> Table:
    """Without the anchors whose x and y are both blank. A survey gives those a position."""
    blank = [not x + y for x, y in zip(table.cells("x"), table.cells("y"), strict=True)]
    if all(blank) or not any(blank):
        return table
    warn(f"{table.path}: {table.text('id')[blank.index(True)]} has no position")
    kept = [not empty for empty in blank]
    return replace(
        table, rows=[*compress(table.rows, kept)], row_numbers=[*compress(table.row_numbers, kept)]
    )
