"""All of a robot's streams of readings."""

import math
from collections.abc import Sequence

from rss_localization.gaussian import Gaussian
from rss_localization.measurements import Offset
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Heard
from rss_localization.snapshot import snapshot
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.readings.stream import PreparedScan, ReadingStream


class Radios:
    """It never changes: `after` returns the next. A range counts for `ranges_last` seconds."""

    def __init__(self, ranges_last: float = 10.0) -> None:
        self.streams: dict[tuple[LinkModel, Offset | None], ReadingStream] = {}
        self._ranges_last = ranges_last
        self._mapped_at = self._ranged_at = -math.inf

    @property
    def antenna_count(self) -> int:
        """Of those that have heard something."""
        return len({antenna for _, antenna in self.streams})

    @property
    def rest_on_map(self) -> bool:
        """Whether the position comes from the radio map, and not from ranges."""
        return self._mapped_at - self._ranges_last > self._ranged_at

    @property
    def position_error(self) -> float:
        """What no averaging removes, on each axis, given how the readings have turned out."""
        own = (s for s in self.streams.values() if s.hears_site)
        errors = [s.position_error for s in own if s.model.uses_radio_map == self.rest_on_map]
        return min(errors, default=0.0)

    @property
    def has_step_on_trial(self) -> bool:
        """Whether a step in the RSSI has yet to show that it was no move."""
        return any(stream.gain_step.is_on_trial for stream in self.streams.values())

    def relocated(self) -> "Radios":
        """After the robot has turned out to be elsewhere, which explains a step."""
        new = snapshot(self)
        new.streams = {link: snapshot(stream) for link, stream in self.streams.items()}
        for stream in new.streams.values():
            stream.gain_step = stream.gain_step.refuted()
        return new

    def has_ranges(self, t: float) -> bool:
        """Whether a range to an anchor has come lately."""
        return t - self._ranged_at < self._ranges_last

    def after(
        self,
        t: float,
        readings: Sequence[Heard],
        travelled: float,
        motion: Gaussian,
        settled: Belief | None,
    ) -> tuple["Radios", list[PreparedScan]]:
        """Also the scans to fuse. Noise and faults are learned only from a `settled` belief."""
        groups: dict[object, list[Heard]] = {}
        for r in readings:
            kind = r.model, r.antenna, r.place is None, not r.variance, r.model.is_relative and r.t
            groups.setdefault(kind, []).append(r)
        new, scans = snapshot(self), []
        new.streams = dict(self.streams)
        for group in groups.values():
            model, _ = link = group[0].model, group[0].antenna
            before = new.streams.get(link)
            stream = new.streams[link] = snapshot(before) if before else ReadingStream(model)
            bias = settled.bias(model.prior) if settled else None
            if measured := stream.scan(t, group, travelled, motion, bias):
                scans.append(measured)
                if stream.hears_site and model.uses_radio_map:
                    new._mapped_at = t
                elif stream.hears_site:
                    new._ranged_at = t
        return new, scans
