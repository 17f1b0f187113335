"""All of a robot's streams of readings."""

import math
from collections.abc import Sequence

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import Offset
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Heard, Scan
from rss_localization.snapshot import snapshot
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.readings.stream import Progress, ReadingStream, StreamParameters

RANGES_LAST = 10.0  # s for which a range holds the pose


class Radios:
    """It never changes: `heard` returns the next."""

    def __init__(self, parameters: StreamParameters) -> None:
        self.streams: dict[tuple[LinkModel, Offset | None], ReadingStream] = {}
        self._parameters = parameters
        self._mapped_at = self._ranged_at = -math.inf

    @property
    def antenna_count(self) -> int:
        """Of those that have heard something."""
        return len({antenna for _, antenna in self.streams})

    @property
    def rest_on_map(self) -> bool:
        """Whether the position comes from the radio map, and not from ranges."""
        return self._mapped_at - RANGES_LAST > self._ranged_at

    @property
    def deciding(self) -> list[ReadingStream]:
        """Those of the kind that the position comes from."""
        return [s for s in self.streams.values() if s.model.is_range != self.rest_on_map]

    @property
    def unrest(self) -> float:
        """The most of any stream."""
        return max((stream.unrest for stream in self.streams.values()), default=0.0)

    def position_error(self, state: Floats) -> float:
        """What no averaging removes, on each axis."""
        return min((stream.position_error(state) for stream in self.deciding), default=0.0)

    def corrected(self, readings: Sequence[Heard]) -> Sequence[Heard]:
        """Less the offsets of those sources that the streams hold to be faulty."""
        offsets: dict[tuple[LinkModel, int], float] = {}
        for (model, _), stream in self.streams.items():
            latest = stream.latest
            for row in np.flatnonzero(latest.fault_probability > 0.5).tolist():
                offsets[model, row] = latest.fault_offset[row]
        if not offsets:
            return readings
        return [
            r._replace(value=r.value - offset)
            if (offset := offsets.get((r.model, r.source)))
            else r
            for r in readings
        ]

    def has_ranges(self, t: float) -> bool:
        """Whether a range to an anchor has come lately."""
        return t - self._ranged_at < RANGES_LAST

    def heard(
        self, readings: Sequence[Heard], now: Progress, settled: Belief | None
    ) -> tuple["Radios", list[Scan]]:
        """Also the scans to fuse. Lasting errors are learned only from a `settled` belief."""
        groups: dict[object, list[Heard]] = {}
        for r in readings:
            kind = r.model, r.antenna, r.centre is None, not r.variance, r.model.is_relative and r.t
            groups.setdefault(kind, []).append(r)
        new, scans = snapshot(self), []
        new.streams = dict(self.streams)
        for group in groups.values():
            model, _ = key = group[0].model, group[0].antenna
            stream = new.streams.get(key) or ReadingStream(model, self._parameters)
            new.streams[key], scan = stream.heard(group, now, settled)
            if scan is None:
                continue
            # Antennas share their radio's biases.
            first = next(own for (other, _), own in new.streams.items() if other is model)
            scans.append(scan._replace(prior=first.prior))
            if model.is_range:
                new._ranged_at = now.t
            else:
                new._mapped_at = now.t
        return new, scans
