"""Holds positions against what the radios say, which shows a wrong unit of length.

Two radios that one antenna hears at once are no farther apart than the sum of their distances from
it. Nor are two places at which one radio is heard. Free space bounds those distances from above.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.ids import canonical
from rss_localization.site.survey import Anchors, Survey, square_index

# dBm at 1 m: 100 mW at 2.4 GHz with no wall in the way, and 5 dB for the peaks of fading.
MOST_POWER = -15.0
USUAL_POWER = -50.0
MOST_RATIO, SLACK = 2.0, 3.0  # by which ranges may be off: a factor, and m of an antenna's delay
MOST_GROUPS, MOST_ENDS, LOUD_SOURCES = 200, 40, 40
UNITS = {"km": 1e-3, "ft": 3.28, "cm": 100.0, "mm": 1000.0}  # in a metre
NAMES = {"km": "kilometres", "ft": "feet", "cm": "centimetres", "mm": "millimetres"}


def name_the_unit(unit: str, column: str = "x") -> str:
    """The advice."""
    return f"if they are {NAMES[unit]}, name the unit in the header, as in `{column} ({unit})`"


def nearest_unit(factor: float, among: Iterable[str] = UNITS) -> str:
    """That in which lengths are so many times too large."""
    return min(among, key=lambda unit: abs(math.log(UNITS[unit] / factor)))


def out_of_reach(name: str, group: Ints, xy: Floats, rssi: Floats) -> str:
    """Why the places cannot be metres, if so. Readings of a `group` share their other end."""
    power = needed_power(group, xy, rssi)
    if not power > MOST_POWER:
        return ""
    unit = nearest_unit(10 ** ((power - USUAL_POWER) / 20), ("cm", "mm"))
    return (
        f"the {name} are too far apart to be heard as they are, which takes {power:+.0f} dBm at "
        f"1 m: {name_the_unit(unit)}"
    )


def needed_power(group: Ints, xy: Floats, rssi: Floats) -> float:
    """The least dBm at 1 m that explains a typical group. NaN if none has two places."""
    reach = 10 ** (-rssi / 20)  # at 0 dBm
    ratios = [_largest(apart / (a + b)) for apart, a, b in _pairs(group, xy, reach)]
    return 20 * math.log10(max(np.median(ratios), 1e-30)) if ratios else math.nan


def against_ranges(group: Ints, xy: Floats, ranges: Floats) -> str:
    """Why anchors and the ranges to them cannot both be metres, if so."""
    ratios = [
        (_largest(apart / (a + b + SLACK)), _largest(abs(a - b) / (apart + SLACK)))
        for apart, a, b in _pairs(group, xy, ranges.clip(0))
    ]
    too_far, too_near = np.median(ratios, axis=0) if ratios else (0.0, 0.0)
    if too_far > MOST_RATIO:
        advice = name_the_unit(nearest_unit(1.3 * too_far, ("ft", "cm", "mm")))
        return f"the anchors are {too_far:.3g} times farther apart than the ranges allow: {advice}"
    if too_near > MOST_RATIO:
        advice = name_the_unit(nearest_unit(2 * too_near, ("ft", "cm", "mm")), "range")
        return f"the ranges differ {too_near:.3g} times more than the anchors allow: {advice}"
    return ""


def survey_out_of_reach(survey: Survey, anchors: Anchors | None) -> str:
    """As `out_of_reach`, for the survey's places and then for the anchors that it hears."""
    names = {name: number for number, name in enumerate(dict.fromkeys(survey.sources))}
    source = np.array([names[name] for name in survey.sources])
    xy = survey.positions[:, :2]
    # A weak source may be far away, and says little.
    np.maximum.at(loudest := np.full(len(names), -np.inf), source, survey.rssi)
    loud = np.isin(source, np.argsort(-loudest)[:LOUD_SOURCES])
    if cause := out_of_reach("survey's places", source[loud], xy[loud], survey.rssi[loud]):
        return cause
    if anchors is None:
        return ""
    moving = set(anchors.timetable[:, 0].tolist())
    rows = enumerate(zip(anchors.ids, anchors.positions[:, :2], strict=True))
    fixed = {canonical(name): at for row, (name, at) in rows if row not in moving}
    places = np.array([fixed.get(canonical(name), (np.nan, np.nan)) for name in names])[source]
    return out_of_reach("anchors", square_index(xy, xy.min(axis=0), 1.0), places, survey.rssi)


def _pairs(group: Ints, xy: Floats, distance: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For some of the groups: how far apart each two places are, and the distance of each."""
    placed = np.flatnonzero(np.isfinite(xy[:, 0]))
    order = placed[np.argsort(group[placed], kind="stable")]
    groups = [
        own for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if own[1:].size
    ]
    for rows in groups[:: 1 + len(groups) // MOST_GROUPS]:
        at, first = np.unique(xy[rows] @ [1, 1j], return_index=True)
        if len(at) > 1:
            step = 1 + len(at) // MOST_ENDS
            at, own = at[::step], distance[rows[first[::step]]]
            yield np.abs(at[:, None] - at), own[:, None], own[None]


def _largest(ratios: Floats) -> float:
    """Over all pairs but those of one place, so that one wrong position is not a wrong unit."""
    if len(ratios) < 3:
        return float(ratios.max())
    worst = np.unravel_index(ratios.argmax(), ratios.shape)
    return min(float(np.delete(np.delete(ratios, n, 0), n, 1).max()) for n in worst)
