"""The anchors and survey tables."""

from pathlib import Path

import numpy as np

from rss_localization.io.atomic import write_table
from rss_localization.io.table import read_table
from rss_localization.radio.survey import Anchors, Survey


def read_anchors(path: str | Path) -> Anchors:
    """Read `id,x,y[,z]`."""
    table = read_table(Path(path), ("id", "x", "y"))
    ids = table.distinct("id")
    return Anchors(tuple(ids), np.hstack([table.numbers("x", "y"), table.optional_numbers("z")]))


def read_survey(path: str | Path, height: float = np.nan) -> Survey:
    """Read `x,y[,z],source,rssi`. `height` stands in for a missing z."""
    table = read_table(Path(path), ("x", "y", "source", "rssi"))
    names = ("x", "y", "z") if table.has("z") else ("x", "y")
    positions = np.full((len(table.rows), 3), height)
    positions[:, : len(names)] = table.numbers(*names)
    return Survey(positions, tuple(table.text("source")), table.numbers("rssi")[:, 0])


def write_anchors(path: Path, anchors: Anchors) -> None:
    """Write `id,x,y,z`."""
    rows = zip(anchors.ids, *anchors.positions.T.tolist(), strict=True)
    write_table(path, ("id", "x", "y", "z"), rows)


def write_survey(path: Path, survey: Survey) -> None:
    """Write `x,y,z,source,rssi`."""
    x, y, z = survey.positions.round(4).T.tolist()
    rows = zip(x, y, z, survey.sources, survey.rssi.tolist(), strict=True)
    write_table(path, ("x", "y", "z", "source", "rssi"), rows)
