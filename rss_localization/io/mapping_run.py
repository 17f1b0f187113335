"""A recording, read for mapping."""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from rss_localization.errors import InputError, warn
from rss_localization.io.bags import is_bag
from rss_localization.io.recording import STREAMS, stream_recording
from rss_localization.io.tables.marks import read_marks
from rss_localization.mapping.runs.builder import RunBuilder
from rss_localization.measurements import Measurement, PoseFix
from rss_localization.motion.settings import MotionSettings
from rss_localization.progress import progress


@dataclass(frozen=True)
class Recording:
    """Or the stretch of one between two times."""

    path: Path
    settings: MotionSettings
    use: Collection[str] = STREAMS
    start: Sequence[float] | None = None  # x, y, yaw, in place of its own
    span: tuple[float, float] = (-math.inf, math.inf)

    def between(self, start: float, end: float) -> "Recording":
        """A stretch of it."""
        return self if (start, end) == self.span else replace(self, span=(start, end))

    def measurements(self) -> Iterator[Measurement]:
        """In time order, with the floors that its marks name."""
        floors, (start, end) = read_marks(self.path)[1], self.span
        merged = heapq.merge(
            floors, stream_recording(self.path, self.use, self.start), key=lambda m: m.t
        )
        return (m for m in progress(merged, self.path.name) if start <= m.t <= end)

    @cached_property
    def contents(self) -> RunBuilder:
        """With all measurements and marks."""
        builder, (start, end) = RunBuilder(str(self.path), self.settings), self.span
        builder.marks += [mark for mark in read_marks(self.path)[0] if start <= mark.t <= end]
        for measurement in self.measurements():
            try:
                builder.add(measurement)
            except InputError as error:
                raise InputError(f"{self.path}: {error}") from error
        for pose in self._localizer_poses():
            if start <= pose.t <= end:
                builder.add(pose)
        for problem in builder.reckoner.imu_check.problems:
            warn(f"{self.path}: {problem}")
        return builder

    def _localizer_poses(self) -> list[PoseFix]:
        """A bag's `amcl_pose`, which counts as part of the stream `fix`."""
        if "fix" not in self.use or not is_bag(self.path):
            return []
        from rss_localization.io.bags.bag import open_bag
        from rss_localization.io.bags.reading import bag_localizer_poses

        with open_bag(self.path) as bag:
            has_poses = bag.topic("amcl_pose") not in (None, bag.topic("fix"))
        return bag_localizer_poses(self.path) if has_poses else []
