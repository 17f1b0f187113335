"""The anchors and survey tables."""

import math
from pathlib import Path

import numpy as np

from rss_localization.io.atomic import write_table
from rss_localization.io.table import read_table
from rss_localization.radio.survey import Anchors, Survey


def read_anchors(path: str | Path) -> Anchors:
    """Read `id,x,y[,z][,t]`. An anchor that moves has a row for each time."""
    table = read_table(Path(path), ("id", "x", "y"))
    positions = np.hstack([table.numbers("x", "y"), table.optional_numbers("z")])
    if not table.has("t"):
        return Anchors(tuple(table.distinct("id")), positions)
    times, visits = table.optional_numbers("t")[:, 0].tolist(), dict[str, dict[float, int]]()
    for index, name in enumerate(table.text("id")):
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
    """Read `x,y[,z],source,rssi`. `height` stands in for a missing z."""
    table = read_table(Path(path), ("x", "y", "source", "rssi"))
    names = ("x", "y", "z") if table.has("z") else ("x", "y")
    positions = np.full((len(table.rows), 3), height)
    positions[:, : len(names)] = table.numbers(*names)
    return Survey.of(positions, table.text("source"), table.numbers("rssi")[:, 0])


def write_anchors(path: Path, anchors: Anchors) -> None:
    """Write `id,x,y,z`."""
    rows = zip(anchors.ids, *anchors.positions.T.tolist(), strict=True)
    write_table(path, ("id", "x", "y", "z"), rows)


def write_survey(path: Path, survey: Survey) -> None:
    """Write `x,y,z,source,rssi`."""
    x, y, z = survey.positions.round(4).T.tolist()
    rows = zip(x, y, z, survey.sources, survey.rssi.tolist(), strict=True)
    write_table(path, ("x", "y", "z", "source", "rssi"), rows)
