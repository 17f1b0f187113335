"""A pose while the map is still being made: the last solved one, carried on by dead reckoning."""

import cmath
import heapq
import math
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable
from itertools import count

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.mapping.results.solution import Solution
from rss_localization.mapping.runs.builder import RunBuilder
from rss_localization.mapping.runs.reckoning import Increment
from rss_localization.mapping.runs.run import Run
from rss_localization.mapping.runs.tracked import with_fixes
from rss_localization.measurements import (
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    check_measurement,
)
from rss_localization.models.geometry import Step, wrap
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker

REORDERING = 0.3  # s for which motion samples wait for earlier ones from the other sensor
FIX_PERIOD = 1.0  # s
RECENT_ODOMETRY = 2000


class LiveRun:
    """Takes measurements as a `Tracker` does, and hands each to `record` too.

    Solve `snapshot()` at leisure, and give the solution to `correct`. A run that is not the first
    of its map, or that extends a `known` site, is `locating` until something has tied it in.
    """

    def __init__(
        self,
        name: str,
        settings: TrackerSettings,
        record: Callable[[Measurement], None],
        known: Site | None = None,
        *,
        is_first: bool = True,
    ) -> None:
        self.name, self.settings, self.dropped = name, settings, Counter[str]()
        self.is_placed = is_first and known is None
        self._record, self._builder = record, RunBuilder(name, settings)
        self._tracker, self._track = Tracker(known, settings) if known else None, list[Estimate]()
        self._waiting: list[tuple[float, int, Imu | Odometry]] = []
        self._numbers, self._odometry = count(), deque[Odometry](maxlen=RECENT_ODOMETRY)
        self.newest = -math.inf
        self._pose = KnownPose(-math.inf, 0.0, 0.0, 0.0)
        self._applied = 0  # the number of increments that the pose holds
        self._covariance = 1e-6 * np.eye(3)

    @property
    def problems(self) -> list[str]:
        """Of the IMU, each as a sentence."""
        return self._builder.reckoner.imu_check.problems

    def add(self, measurement: Measurement) -> bool:
        """Always True. One that is not finite raises InputError."""
        check_measurement(measurement)
        self._record(measurement)
        self.newest = max(self.newest, measurement.t)
        if isinstance(measurement, Imu | Odometry):
            heapq.heappush(self._waiting, (measurement.t, next(self._numbers), measurement))
            while self._waiting[0][0] < measurement.t - REORDERING:
                self._builder.add(heapq.heappop(self._waiting)[2])
        else:
            self._builder.add(measurement)
        if isinstance(measurement, Odometry):
            self._odometry.append(measurement)
        elif isinstance(measurement, KnownPose):
            stds = measurement.position_std, measurement.position_std, measurement.yaw_std
            self._restart(measurement, np.diag(stds) ** 2)
        if self._tracker:
            self._tracker.add(measurement)
            is_due = not self._track or self.newest >= self._track[-1].t + FIX_PERIOD
            if is_due and (fix := self._tracker.estimate()):
                self._track.append(fix)
        return True

    def suggest(self, pose: KnownPose) -> bool:
        """A guess is no mark, and is not used."""
        return False

    def snapshot(self) -> Run | None:
        """The run so far. None until it has both motion and readings."""
        run = self._builder.run()
        if run is None or not (len(run.rssi.t) or len(run.ranges.t)):
            return None
        return with_fixes(run, self._track)

    def correct(self, solution: Solution) -> None:
        """Go on from the end of this run's solved path, unless a mark has come since."""
        for path in (path for path in solution.paths if path.run.name == self.name):
            t, xy = float(path.run.reckoning.t[-1]), complex(path.xy[-1])
            if all(mark.t <= t for mark in self._builder.marks):
                pose = KnownPose(t, xy.real, xy.imag, float(path.yaw[-1]))
                self._restart(pose, path.covariance[-1])

    def estimate(self, t: float | None = None) -> Estimate | None:
        """The pose at the newest motion sample, stamped `t`. None until there is one."""
        increments = self._builder.reckoner.increments
        if not (increments or self._waiting):
            return None
        for increment in increments[self._applied :]:
            self._advance(increment)
        self._applied, pose = len(increments), self._pose
        shift, turn = self._odometry_since(pose.t)
        xy = complex(pose.x, pose.y) + shift * cmath.rect(1, pose.yaw)
        yaw, status = pose.yaw + turn, Status.TRACKING if self.is_placed else Status.LOCATING
        stamp, unknown_velocity = max(t or -math.inf, self.newest), (np.zeros(2), np.eye(2))
        at = xy.real, xy.imag, wrap(yaw)
        return Estimate(stamp, *at, self._covariance, *unknown_velocity, status)

    def _restart(self, pose: KnownPose, covariance: Floats) -> None:
        increments = self._builder.reckoner.increments
        self._applied = bisect_left(increments, pose.t + 1e-6, key=lambda increment: increment.t)
        self._pose, self._covariance, self.is_placed = pose, np.array(covariance), True

    def _advance(self, increment: Increment) -> None:
        pose = self._pose
        if increment.t > pose.t:
            move = increment.shift * cmath.rect(1, pose.yaw)
            self._pose = KnownPose(
                increment.t, pose.x + move.real, pose.y + move.imag, pose.yaw + increment.turn
            )
            slopes = np.array([[1, 0, -move.imag], [0, 1, move.real], [0, 0, 1]])
            noise = np.diag(
                [increment.shift_variance, increment.shift_variance, increment.turn_variance]
            )
            self._covariance = slopes @ self._covariance @ slopes.T + noise

    def _odometry_since(self, t: float) -> Step:
        """The move that the increments do not hold yet, in the body frame at its start."""
        if not self._odometry or self.settings.motion not in ("auto", "odom"):
            return Step(0j, 0.0)
        last = self._odometry[-1]
        first = next((pose for pose in reversed(self._odometry) if pose.t <= t), self._odometry[0])
        return Step.between(first, last)
