"""The values of RSSI and ranges, and their ids against the site's."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    listed,
    problem,
)
from rss_localization.measurements import REPEAT_TIME, Reading, is_heard, is_range
from rss_localization.site.building import Building
from rss_localization.site.site import Site

FEWEST_SOURCES = 3  # that fix a position in the plane
FEWEST_REPEATS = 5
LENGTH_UNIT = "ranges must be metres: name the unit in the header, as in `range (mm)`"


def check_rssi(readings: Sequence[Reading], limits: DiagnosisParameters) -> Iterator[Finding]:
    """Codes, impossible values and repeats."""
    values = np.array([reading.value for reading in readings])
    heard = [reading for reading in readings if is_heard(reading.value)]
    codes = (values == 0) | (values == 100) | (values == 127) | (values <= -127)
    wrong = values[~codes & (values > 0)]
    if len(wrong) > len(heard) or not heard:
        fact = f"only {len(heard)} of {len(values)} values are between -127 and 0"
        yield problem("rssi", fact, "they must be dBm, and not percent or a size with no sign")
        return
    if len(wrong):
        fact = f"{len(wrong)} values are impossible, up to {wrong.max():+g} dBm"
        yield Finding("rssi", fact, "they are dropped")
    if codes.any():
        fact = f'{codes.sum()} values mean "not heard", such as {values[codes][0]:g}'
        yield Finding("rssi", fact, "they are dropped")
    if (held := _time_held(heard)) > limits.slowest_readings:
        advice = "the scanner gives cached scans, as Android does unless its throttling is off"
        yield problem("rssi", f"the values repeat, and change only every {held:.0f} s", advice)
    else:
        yield from _repeats("rssi", heard)


def check_ranges(
    readings: Sequence[Reading], site: Site | Building | None, limits: DiagnosisParameters
) -> Iterator[Finding]:
    """Failures, and the unit."""
    good = [reading for reading in readings if is_range(reading.value)]
    if failed := len(readings) - len(good):
        fact = f"{failed} of {len(readings)} are 0 or negative, which means that they failed"
        yield Finding("range", fact, "they are dropped", not good)
    if not good:
        return
    # A robot may drive well outside its anchors, but a wrong unit is a factor of 100.
    floor = site.site_of(0) if isinstance(site, Building) else site
    longest = 10 * max(math.dist(*floor.extent[0]), 1.0) if floor else limits.longest_range
    if (typical := float(np.median([reading.value for reading in good]))) > longest:
        yield problem("range", f"a typical one is {typical:.0f} m", LENGTH_UNIT)
    yield from _repeats("range", good)


def _time_held(readings: Sequence[Reading]) -> float:
    """For how long a typical reading's value is given again and again. 0 if it is not."""
    spells: list[list[float]] = []
    last: dict[str, tuple[float, list[float]]] = {}
    for reading in sorted(readings, key=lambda reading: reading.t):
        if last.get(reading.source, (None,))[0] != reading.value:
            last[reading.source] = reading.value, []
            spells.append(last[reading.source][1])
        last[reading.source][1].append(reading.t)
    # A few alike are chance, and WiFi keeps a source that it has missed for some scans.
    durations = [own[-1] - own[0] if len(own) >= FEWEST_REPEATS else 0.0 for own in spells]
    return float(np.percentile(np.repeat(durations, list(map(len, spells))), 25))


def _repeats(name: str, readings: Sequence[Reading]) -> Iterator[Finding]:
    last: dict[str, Reading] = {}
    repeats, counts = Counter[str](), Counter(reading.source for reading in readings)
    for reading in sorted(readings, key=lambda reading: reading.t):
        before, last[reading.source] = last.get(reading.source), reading
        if before and before.value == reading.value and reading.t - before.t <= REPEAT_TIME:
            repeats[reading.source] += 1
    if repeats.total() > len(readings) / 2:
        fact = f"{repeats.total() / len(readings):.0%} repeat their source's last value"
        yield Finding(name, fact, "repeats count for nothing, so the true rate is that much lower")
    # Among many weak sources, some are a driver's cached value by chance.
    elif stuck := [s for s, count in counts.items() if count > 100 and repeats[s] == count - 1]:
        yield Finding(name, f"{listed(stuck)} never change", "is the driver giving a cached value?")


def check_ids(
    name: str,
    readings: Sequence[Reading],
    site: Site | Building,
    teammates: Collection[str],
    is_extended: bool,
) -> Iterator[Finding]:
    """Which of a stream's sources the site lacks, and which anchors the stream lacks.

    A site that `is_extended` is meant to gain sources and their places.
    """
    counts = Counter(reading.source for reading in readings if reading.source not in teammates)
    rows = {source: site.row_of(source) for source, _ in counts.most_common()}
    unknown = [source for source, row in rows.items() if row is None]
    heard = {site.ids[row] for row in rows.values() if row is not None}
    unheard = [source for source in site.ids if source not in heard]
    spelled = {_loosely(source): source for source in unheard}
    if alike := [f"{s} for {spelled[_loosely(s)]}" for s in unknown if _loosely(s) in spelled]:
        advice = "ids are text, and must be spelled as in the site"
        yield problem(name, f"the recording has {listed(alike)}", advice)
    elif unknown and not heard:
        fact = f"none of its ids ({listed(unknown, 3)}) is in the site ({listed(unheard, 3)})"
        advice = "check --site, and which column or field holds the id"
        yield Finding(name, fact, advice, not is_extended)
    elif unknown:
        share = sum(counts[source] for source in unknown) / len(readings)
        fact = f"{len(unknown)} ids, with {share:.0%} of the readings, are not in the site"
        advice = "they are ignored; add any that are yours to the anchors or the survey"
        yield Finding(name, f"{fact}: {listed(unknown)}", advice)
    if not heard or teammates or is_extended:
        return
    stated = site.anchor_positions if isinstance(site, Building) else site.stated
    placed = set(site.ids[: np.isfinite(stated[:, 0]).sum()])
    if name != "rssi" and (unplaced := sorted(heard - placed)):
        advice = "ranges need stated positions: add them to the anchors table"
        yield problem(name, f"{listed(unplaced)} have no stated position", advice)
    if len(heard) < FEWEST_SOURCES:
        advice = "that fixes no position, unless the robot has odometry and turns as it drives"
        yield Finding(name, f"only {len(heard)} of the site's sources are heard", advice)
    elif isinstance(site, Site) and not site.is_selective and (silent := sorted(placed - heard)):
        yield Finding(name, f"never heard: {listed(silent)}", "are they on, and within reach?")


def _loosely(source: str) -> str:
    """Without case, separators, a spreadsheet's `.0`, leading zeros, or a column's tag."""
    bare = re.sub(r"^rssi?|\.0+$|[\s:._-]", "", source.lower())
    return re.sub(r"(?<!\d)0+(?=\d)", "", bare)
