"""The `floor` and `building` columns of any table."""

from collections.abc import Iterator
from dataclasses import replace

from rss_localization.errors import InputError
from rss_localization.io.tables.table import Table
from rss_localization.site.building import MOST_FLOORS, Floor, plain_name

NO_FLOOR = Floor("")


def floors_of(table: Table, *, may_be_blank: bool = False) -> list[Floor]:
    """Each row's, in the spelling of its first row. A column that is all blank counts as none."""
    if not (table.has("floor") or table.has("building")):
        return [NO_FLOOR] * len(table.rows)
    columns = (
        table.text(name, may_be_blank=may_be_blank)
        if table.has(name) and any(table.cells(name))
        else [""] * len(table.rows)
        for name in ("floor", "building")
    )
    pairs, spellings = list(zip(*columns, strict=True)), dict[tuple[str, ...], Floor]()
    floors = {
        pair: spellings.setdefault(tuple(map(plain_name, pair)), Floor(*pair))
        for pair in dict.fromkeys(pairs)
    }
    if len(spellings) > MOST_FLOORS:
        raise InputError(
            f"{table.path}: {len(spellings)} floors, but a site has at most {MOST_FLOORS}"
        )
    return [floors[pair] for pair in pairs]


def by_floor(table: Table) -> Iterator[tuple[Floor, Table]]:
    """Each floor's rows."""
    own: dict[Floor, list[int]] = {}
    for index, floor in enumerate(floors_of(table)):
        own.setdefault(floor, []).append(index)
    for floor, rows in own.items():
        numbers = [table.row_numbers[n] for n in rows]
        yield floor, replace(table, rows=[table.rows[n] for n in rows], row_numbers=numbers)
