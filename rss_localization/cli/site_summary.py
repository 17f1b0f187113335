"""What `rss-loc site` says of a site, as sentences, as a table and as JSON."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from rss_localization.cli.options import some
from rss_localization.ids import canonical
from rss_localization.site.building import Floor
from rss_localization.site.changes import Comparison, Verdict, combined
from rss_localization.site.description import FloorFacts, floor_facts, source_facts
from rss_localization.site.site import Site

MOST_ROWS = 20
DAY = 86_400  # s
URGENCY = (Verdict.CHANGED, Verdict.GONE, Verdict.NEW, Verdict.SAME, Verdict.UNSURE)
COLUMNS = {
    "id": "source",
    "verdict": "verdict",
    "difference": "differs by dB",
    "floor": "floor",
    "x": "x",
    "y": "y",
    "readings": "readings",
    "power": "dBm at 1 m",
    "exponent": "exponent",
}


class SiteSummary:
    """`written` is the file's time. With `comparisons`, each source has a verdict."""

    def __init__(
        self,
        floors: Mapping[Floor, Site],
        written: float,
        comparisons: Mapping[Floor, Comparison] | None = None,
    ) -> None:
        self._floors = [floor_facts(floor, site) for floor, site in floors.items()]
        self._written, self._is_compared = written, comparisons is not None
        facts = sorted(source_facts(floors), key=lambda own: (not own.is_anchor, -own.readings))
        self._count, self._sources = len(facts), [asdict(own) for own in facts]
        if comparisons is not None:
            self._sources = _with_verdicts(self._sources, comparisons)

    def as_json(self) -> dict[str, Any]:
        """See docs/sites.md."""
        return {
            "expected_error": float(np.mean([own.expected_error for own in self._floors])),
            "age_days": self._age,
            "floors": [asdict(own) for own in self._floors],
            "sources": self._sources,
        }

    def lines(self) -> Iterator[str]:
        """What has changed comes first."""
        if self._is_compared:
            yield from self._change_lines()
        date = time.strftime("%Y-%m-%d", time.localtime(self._written))
        on_floors = f" on {len(self._floors)} floors" * (len(self._floors) > 1)
        yield (
            f"The site has {self._count} sources{on_floors}. "
            f"Its file is from {date}, {self._age:.0f} days ago."
        )
        for own in self._floors:
            yield f"Floor {own.label}: " * bool(own.label) + _floor_text(own)
            yield "  " * bool(own.label) + error_text(own)

    def table(self) -> list[list[str]]:
        """A header, and a row for each source."""
        keys = [key for key in COLUMNS if any(own.get(key) is not None for own in self._sources)]
        rows = [[_cell(own.get(key)) for key in keys] for own in self._sources]
        return [[COLUMNS[key] for key in keys], *rows]

    def table_lines(self) -> Iterator[str]:
        """Its first rows, in columns."""
        rows = self.table()[: MOST_ROWS + 1]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for first, *others in rows:
            yield "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
        if (more := len(self._sources) - MOST_ROWS) > 0:
            yield f"... and {more} more, which --json lists"

    @property
    def _age(self) -> float:
        return max(time.time() - self._written, 0.0) / DAY

    def _change_lines(self) -> Iterator[str]:
        named = {
            verdict: [own["id"] for own in self._sources if own["verdict"] == verdict.value]
            for verdict in URGENCY
        }
        same, unsure = len(named.pop(Verdict.SAME)), len(named.pop(Verdict.UNSURE))
        for verdict, names in named.items():
            if names:
                yield f"{verdict.value.capitalize()}: {some(names, MOST_ROWS)}."
        if any(named.values()):
            yield "`rss-loc learn` refreshes a site from a recording."
        elif same:
            yield "No change was found."
        yield f"The same: {same}. Too little evidence: {unsure}."


def error_text(floor: FloorFacts) -> str:
    """What a robot can expect there."""
    text = f"A robot with odometry can expect to be about {floor.expected_error:.2g} m off"
    text += "." if floor.is_tested else ", by a rule of thumb, as no survey could test it."
    if floor.scan_error:
        text += f" A single scan is about {floor.scan_error:.2g} m off."
    if floor.map_error:
        text += f" The map itself may be {floor.map_error:.2g} m off."
    return text


def _floor_text(floor: FloorFacts) -> str:
    (left, bottom), (right, top) = floor.bounds
    text = f"It spans x {left:.1f} to {right:.1f} and y {bottom:.1f} to {top:.1f} m, "
    text += (
        f"with {floor.anchors or 'no'} anchors and {'a' if floor.has_walls else 'no'} wall map. "
    )
    if not floor.readings:
        return text + "It has no survey."
    runs = f" from {floor.mapped_runs} mapped run{'s' * (floor.mapped_runs > 1)}"
    runs *= bool(floor.mapped_runs)
    space = "its free space" if floor.has_walls else "that area"
    return text + f"Its {floor.readings} readings{runs} cover {floor.coverage:.0%} of {space}."


def _with_verdicts(
    sources: list[dict[str, Any]], comparisons: Mapping[Floor, Comparison]
) -> list[dict[str, Any]]:
    """With a row for each source that is not the site's too. Those that need care come first."""
    rows = {canonical(own["id"]): own for own in sources}
    verdicts, differences = defaultdict(list), defaultdict(list)
    for comparison in comparisons.values():
        for name, verdict in comparison.verdicts.items():
            own = rows.setdefault(key := canonical(name), {"id": name})
            if verdict != Verdict.NEW or "x" not in own:  # or it is new only to that floor
                verdicts[key].append(verdict)
            if name in comparison.differences:
                differences[key].append(comparison.differences[name])
    for key, own in rows.items():
        own["verdict"] = combined(verdicts[key]).value
        own["difference"] = max(differences[key], default=None)
    return sorted(rows.values(), key=lambda own: URGENCY.index(Verdict(own["verdict"])))


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)
