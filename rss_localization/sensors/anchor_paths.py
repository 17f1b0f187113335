"""Where anchors that move are at each time."""

from bisect import bisect_right
from collections import defaultdict

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.site import Site

MOST_REPORTS = 500  # kept per anchor, for readings that come late


class AnchorPaths:
    """A site's timetable is interpolated. A reported position holds until the next, and wins.

    An anchor within `tolerance` metres of its place in the site still has its radio map.
    """

    def __init__(self, site: Site, height: float, tolerance: float = 0.2) -> None:
        self._site, self._height, self._tolerance = site, height, tolerance
        sources = site.timetable[:, 0].astype(int)
        self._planned = {int(row): site.timetable[sources == row, 1:] for row in np.unique(sources)}
        self._reported: dict[int, list[tuple[float, Floats]]] = defaultdict(list)

    def report(self, t: float, source: int, position: Floats) -> None:
        """Note an anchor's x, y and z. A NaN z keeps the site's."""
        reports = self._reported[source]
        at = np.where(np.isnan(position), self._site.stated[source], position)
        reports.insert(bisect_right(reports, t, key=lambda report: report[0]), (t, at))
        del reports[:-MOST_REPORTS]

    def place(self, t: float, source: int) -> Floats | None:
        """Its x, y and height above the antenna. None while the anchor is where the site has it."""
        reports = self._reported.get(source, ())
        if reports and (count := bisect_right(reports, t, key=lambda report: report[0])):
            at = reports[count - 1][1]
        elif (plan := self._planned.get(source)) is not None:
            at = np.array([np.interp(t, plan[:, 0], axis) for axis in plan.T[1:]])
        else:
            return None
        away = at - self._site.stated[source]
        if (
            np.hypot(np.hypot(*away[:2]), np.nan_to_num(away[2]))
            < self._tolerance * self._site.surveyed[source]
        ):
            return None
        return np.append(at[:2], np.nan_to_num(at[2] - self._height))
