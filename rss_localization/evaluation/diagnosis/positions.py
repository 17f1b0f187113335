"""The site's positions against the readings and the start, which shows a wrong unit."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.evaluation.diagnosis.findings import Finding, Streams, problem, stamps
from rss_localization.measurements import KnownPose, is_heard, is_range
from rss_localization.site import reach
from rss_localization.site.building import Building
from rss_localization.site.site import Site

POSITIONS = "positions"
SCAN_TIME = (1.0, 10.0)  # s, within which readings count as from one place
FAR_OUTSIDE = 20  # sizes of the site. A robot may go well outside, but a unit is a factor of 100.


def check_positions(streams: Streams, site: Site | Building) -> Iterator[Finding]:
    """At most one finding."""
    moved = {m.source for m in streams.get("moves", ())}
    for name, is_good in ("range", is_range), ("rssi", is_heard):
        if own := [m for m in streams.get(name, ()) if is_good(m.value) and m.source not in moved]:
            scans, names = _scan_numbers(stamps(own)), [m.source for m in own]
            judge = against_rssi if name == "rssi" else _against_ranges
            if cause := judge(site, scans, names, np.array([m.value for m in own])):
                yield problem(POSITIONS, *cause.split(": ", 1))
                return
    poses = [m for m in streams.get("other", ()) if isinstance(m, KnownPose)]
    if poses and isinstance(site, Site):
        size, centre = max(math.dist(*site.extent[0]), 10.0), site.bounds.mean(axis=0)
        if (distance := math.dist(poses[0][1:3], centre)) > FAR_OUTSIDE * size:
            advice = reach.name_the_unit(reach.nearest_unit(2 * distance / size, ("cm", "mm")))
            fact = f"its x and y are {distance:.0f} m from the site"
            yield problem("start", fact, f"check their frame; {advice}")


def against_rssi(site: Site | Building, scans: Ints, names: Sequence[str], rssi: Floats) -> str:
    """Why the site cannot be in metres, if so. A fitted position is too loose to judge by."""
    if isinstance(site, Building):
        places, floor = site.anchor_positions, site.sketch_of(0)
    else:
        places, floor = np.where(np.isnan(site.stated), np.nan, site.centres), site
    if floor.has_survey and (cause := reach.survey_out_of_reach(floor.survey, None)):
        return cause
    return reach.out_of_reach("anchors", scans, _fixed(site, places, names), rssi)


def _scan_numbers(t: Floats) -> Ints:
    """Long enough for a few sources, if they are heard in turn."""
    gaps = np.diff(np.unique(t))
    usual = 0.0 if len(gaps) < len(t) / 2 else np.median(gaps)
    return (t // np.clip(3 * usual, *SCAN_TIME)).astype(np.int64)


def _against_ranges(
    site: Site | Building, scans: Ints, names: Sequence[str], ranges: Floats
) -> str:
    places = site.anchor_positions if isinstance(site, Building) else site.stated
    return reach.against_ranges(scans, _fixed(site, places, names), ranges)


def _fixed(site: Site | Building, places: Floats, names: Sequence[str]) -> Floats:
    """Each name's x and y. They are NaN for a source that has none, or that moves."""
    xy = np.vstack([places[:, :2], [np.nan, np.nan]])
    if isinstance(site, Site):
        xy[site.timetable[:, 0].astype(int)] = np.nan
    rows = {name: site.row_of(name) for name in set(names)}
    known = {name: row for name, row in rows.items() if row is not None and row < len(places)}
    return xy[[known.get(name, -1) for name in names]]
