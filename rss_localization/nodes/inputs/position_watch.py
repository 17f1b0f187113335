"""Holds the site's positions against the readings, as the commands do. It does not import ROS."""

import math
from collections import deque

from rss_localization.evaluation.diagnosis.findings import Streams
from rss_localization.evaluation.diagnosis.positions import check_positions
from rss_localization.measurements import AnchorPosition, Measurement, Range, Rssi
from rss_localization.site.building import Building
from rss_localization.site.site import Site

KEPT = 1000  # readings of each kind
FEWEST = 30  # readings, unless a pose is about to be trusted: one scan may be a fluke
CHECK_EVERY = 30.0  # s


class PositionWatch:
    """It checks whenever the readings or their sources have doubled, and then now and again."""

    def __init__(self, site: Site | Building) -> None:
        self._site, self._doubt = site, ""
        self._newest = {name: deque[Rssi | Range](maxlen=KEPT) for name in ("rssi", "range")}
        self._sources: dict[str, set[int]] = {name: set() for name in self._newest}
        self._moves: dict[str, AnchorPosition] = {}
        # Those that raised the doubt. Later ones may outvote them, but one lone anchor cannot.
        self._evidence: dict[str, list[Rssi | Range]] = {}
        self._checked: tuple[int, ...] = ()
        self._t = 0.0

    def add(self, measurement: Measurement) -> None:
        """Take any measurement."""
        if not isinstance(measurement, Rssi | Range | AnchorPosition):
            return
        if (row := self._site.row_of(measurement.source)) is None:
            return
        if isinstance(measurement, AnchorPosition):
            self._moves[measurement.source] = measurement
        else:
            name = "rssi" if isinstance(measurement, Rssi) else "range"
            self._newest[name].append(measurement)
            self._sources[name].add(row)
            self._t = measurement.t

    def doubt(self, *, is_urgent: bool) -> str:
        """Why the site and the readings cannot both be in metres, if so."""
        counts = [len(own) for own in (*self._newest.values(), *self._sources.values())]
        stage = math.floor(self._t / CHECK_EVERY), *(count.bit_length() for count in counts)
        if stage != self._checked and (is_urgent or sum(counts[:2]) >= FEWEST):
            self._checked = stage
            self._check()
        return self._doubt

    def _check(self) -> None:
        heard = {name: [*self._evidence.get(name, ()), *own] for name, own in self._newest.items()}
        streams: Streams = {**heard, "moves": list(self._moves.values())}
        finding = next(check_positions(streams, self._site), None)
        self._doubt = finding.sentence() if finding else ""
        if not finding:
            self._evidence = {}
        elif not self._evidence:
            self._evidence = {name: own[-KEPT // 2 :] for name, own in heard.items()}
