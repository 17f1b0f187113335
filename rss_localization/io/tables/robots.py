"""One robot's rows, of a table that a server has logged for several."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.io.read_options import read_options
from rss_localization.io.tables.headers import SPELLINGS
from rss_localization.io.tables.table import Table

_ID = r"(_?(id|name|mac|no|number|addr|address))?"
_ROBOT = re.compile(rf"(receiver|rx|robot|vehicle|cart|agv){_ID}|dst|destination")
# These may as well describe the source or the place, so the rows must show what they are.
_MAYBE_ROBOT = re.compile(
    r"(tag|device|dev|phone|user|client|host|hostname|scanner|sniffer|gateway|reader|station|asset"
    rf"|tracker|observer|collector|namespace|{'|'.join(SPELLINGS['source'])}){_ID}"
)
LONGEST_TURN = 5.0  # s; robots in one log take turns more often, and places do not


def one_robot(table: Table, apart: str = "") -> Table:
    """The rows of the one that `--robot` names. Without that, there must be only one.

    Several may share a table if the column `apart` keeps their rows apart.
    """
    chosen = read_options().robot
    for number, column in enumerate(table.columns):
        is_sure = bool(_ROBOT.fullmatch(column.name))
        if not (is_sure or _MAYBE_ROBOT.fullmatch(column.name)):
            continue
        robots = [canonical(row[number].strip().removeprefix("'")) for row in table.rows]
        if chosen and canonical(chosen) in robots:
            return table.subset([robot == canonical(chosen) for robot in robots])
        if chosen and table.has("source") and (heard := _heard_from(table, number, chosen)):
            return heard
        names = [name for name in dict.fromkeys(robots) if name]
        if len(names) < 2 or table.has("antenna_x"):
            continue
        if apart and len({*zip(keys := table.cells(apart), robots, strict=True)}) == len({*keys}):
            continue
        if is_sure or _take_turns(table, robots):
            spelled = [table.rows[robots.index(name)][number].strip() for name in names[:4]]
            raise InputError(
                f"{table.path}: {column.label} has {len(names)} values ({', '.join(spelled)})"
                + (f", and none is {chosen}" if chosen else ", which are not one robot")
                + f"; choose with --robot {spelled[0]}, or name the source that the robot carries"
            )
    return table


def _heard_from(table: Table, receiver: int, chosen: str) -> Table | None:
    """Where the robot transmits, the link's other end is the receiver."""
    own = [canonical(cell) == canonical(chosen) for cell in table.cells("source")]
    if not any(own):
        return None
    columns, source = list(table.columns), table.header.index("source")
    columns[source] = columns[source]._replace(name="-")
    columns[receiver] = columns[receiver]._replace(name="source")
    return replace(table, columns=columns).subset(own)


def _take_turns(table: Table, robots: list[str]) -> bool:
    """Whether the two commonest are there at the same time, and hear the same sources."""
    counts = Counter(filter(None, robots)).most_common(2)
    if counts[1][1] < 3 or not table.has("t"):
        return False
    pair = [name for name, _ in counts]
    table, robots = table.subset([r in pair for r in robots]), [r for r in robots if r in pair]
    if table.has("source"):
        sources = table.cells("source")
        first, second = ({s for s, r in zip(sources, robots, strict=True) if r == n} for n in pair)
        shared, fewer = len(first & second), min(len(first), len(second))
        if shared < max(fewer / 2, min(2, len({*sources}))):
            return False
    t = table.optional_numbers("t")[:, 0]
    order = t.argsort(kind="stable")
    changes = np.flatnonzero(np.diff([robots[row] == pair[0] for row in order])) + 1
    turns = [t[order[end - 1]] - t[order[start]] for start, end in pairwise(changes)]
    return len(turns) > 1 and bool(np.median(turns) <= LONGEST_TURN)
