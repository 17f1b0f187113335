"""A site with several floors, in one building or more. Each floor is a `Site` of its own."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.site.site import Site

MOST_FLOORS = 200  # in all buildings together
NEVER_HEARD = -127  # dBm
TYPICAL_FLOOR_LOSS = 15.0  # dB, of an office's floor at 2.4 GHz (ITU-R P.1238)


class Floor(NamedTuple):
    """Both are text. The building is empty unless the site has several."""

    name: str
    building: str = ""

    @property
    def label(self) -> str:
        """`name`, or `building/name`."""
        return f"{self.building}/{self.name}" if self.building else self.name


@dataclass(frozen=True)
class Building:
    """Floors are numbered by building, from the lowest up. A floor's z is 0 at its own surface."""

    floors: tuple[Floor, ...]
    elevations: Floats  # z of each floor's surface
    surveyed: Flags
    ids: tuple[str, ...]  # of all floors' sources
    loudest: Ints  # dBm at most of each source on each floor, indexed [floor, source]
    anchor_floors: Ints  # the anchors are the first sources
    anchor_positions: Floats  # with z above their own floor
    site_of: Callable[[int], Site]  # a floor's; it may be read only now
    sketch_of: Callable[[int], Site]  # the same, but it may lack the radio maps, which are large

    def row_of(self, name: str) -> int | None:
        """A source's row, however its MAC address is spelled."""
        return self._index.get(canonical(name))

    def rows_on(self, floor: int) -> Ints:
        """Each source's row in that floor's site, or -1."""
        if floor not in self._rows:
            own, rows = self.sketch_of(floor).ids, np.full(len(self.ids), -1, dtype=np.int32)
            rows[[self._index[canonical(name)] for name in own]] = np.arange(len(own))
            self._rows[floor] = rows
        return self._rows[floor]

    def with_sites(self, sites: Sequence[Site]) -> "Building":
        """With another site for each floor, of the same sources."""
        return replace(self, site_of=sites.__getitem__, sketch_of=sites.__getitem__)

    def slabs_from(self, floor: int) -> Floats:
        """How many floors a signal crosses from each floor. Two outer walls count as two."""
        apart = np.abs(np.arange(len(self.floors)) - floor).astype(float)
        is_same = [other.building == self.floors[floor].building for other in self.floors]
        return np.where(is_same, apart, 2.0)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {canonical(name): row for row, name in enumerate(self.ids)}

    @cached_property
    def _rows(self) -> dict[int, Ints]:
        return {}


def one_floor(site: Site | Building, user: str) -> Site:
    """The site, for a `user` such as "a team" that cannot span floors."""
    if isinstance(site, Building):
        raise InputError(
            f"{user} cannot span floors, and the site has {len(site.floors)}: "
            "make a site of one with calibrate --floor"
        )
    return site


def floors_named(floors: Sequence[Floor], label: str) -> list[int]:
    """Those that a label can mean: with no building in it, that floor of each. Never none."""
    for spelled in (str, plain_name):
        for texts in ([f.label for f in floors], [f.name for f in floors]):
            if found := [n for n, text in enumerate(texts) if spelled(text) == spelled(label)]:
                return found
    listed = ", ".join(floor.label for floor in floors[:12]) + ", ..." * (len(floors) > 12)
    raise InputError(f"there is no floor {label[:100]!r}; the floors are {listed}")


def is_same_floor(first: Floor, second: Floor) -> bool:
    """A part that either lacks fits any."""
    pairs = zip(first, second, strict=True)
    return all(not (a and b) or plain_name(a) == plain_name(b) for a, b in pairs)


def plain_name(name: str) -> str:
    """The form in which floors are compared: a spreadsheet turns 02 into 2, and pandas into 2.0."""
    match = re.fullmatch(r"(-?)0*(\d+)(?:\.0*)?", name := name.strip().casefold())
    return match[1] + match[2] if match else name


def in_order(floors: Iterable[Floor]) -> list[Floor]:
    """By building, and then by the number in the name: B2, B1, G, 1, 2, 10. Others go last."""

    def storey(floor: Floor) -> float:
        name = floor.name.casefold()
        is_below = re.match(r"-|(b|p|ug|lg|basement|cellar)(?![a-z])", name)
        if number := re.search(r"\d+(\.\d+)?", name):
            return float(number[0]) * (-1 if is_below else 1)
        return -1 if is_below else 0 if re.match(r"(g|gf|eg|ground)\b", name) else np.inf

    return sorted(floors, key=lambda floor: (floor.building, storey(floor)))
