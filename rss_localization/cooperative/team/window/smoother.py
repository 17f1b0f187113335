"""A member's track given later measurements too: a backward pass over what left its window."""

import cmath
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from rss_localization.arrays import Floats
from rss_localization.cooperative.team import poses
from rss_localization.cooperative.team.odometer import Increment
from rss_localization.cooperative.team.report import OdometrySums
from rss_localization.cooperative.team.window.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.window.trajectory import Keyframe
from rss_localization.gaussian import Gaussian
from rss_localization.optimisation.window import Elimination
from rss_localization.tracking.estimate import Estimate

MOST_BYTES = 20_000_000  # beyond which the older half is smoothed for good
LIVE_MARGIN = 1.5  # the live variance may be that much too small, before a noise is learned
Name = tuple[int, float]  # of a keyframe: its run and its time
Smoothed = tuple[OdometrySums, Gaussian]


class Query(NamedTuple):
    """A time at which the pose is wanted."""

    live: Estimate
    run: int
    odometry: OdometrySums
    noise_levels: Sequence[float]
    velocity: complex
    widening: Floats


class Smoother:
    """Keeps each elimination, and the member's own keyframes that went with it."""

    def __init__(self) -> None:
        self._final: dict[Name, Smoothed] = {}
        self.queries: list[Query] = []

    def follow(self, team: Neighbourhood) -> None:
        """A new window. What the last one had not smoothed for good stays as it was live."""
        self._team, self._bytes, team.graph.on_elimination = team, 0, self._keep
        self._steps: list[tuple[Elimination, int, list[Keyframe]]] = []

    def trim(self) -> None:
        """Bound the memory. Call it after a solve."""
        if self._bytes > MOST_BYTES:
            half, smoothed = len(self._steps) // 2, self._backward()
            names = [
                (run, frame.odometry.t) for _, run, gone in self._steps[:half] for frame in gone
            ]
            self._final |= {name: smoothed[name] for name in names}
            self._steps = self._steps[half:]
            self._bytes = sum(step.gain.nbytes for step, *_ in self._steps)

    def track(self) -> list[Estimate]:
        """The live estimate stays where it is the surer, as when it rests on a tracker's fix."""
        smoothed, runs = self._final | self._backward(), dict[int, list[Smoothed]]()
        for run, t in sorted(smoothed):
            runs.setdefault(run, []).append(smoothed[run, t])
        track = []
        for query in self.queries:
            live = found = query.live
            if keyframes := runs.get(query.run):
                pose = _interpolated(keyframes, query)
                found = poses.as_estimate(live.t, pose, query.velocity, query.widening, live.status)
            is_better = poses.position_variance(found) < LIVE_MARGIN * poses.position_variance(live)
            track.append(found if is_better else live)
        return track

    def _keep(self, step: Elimination) -> None:
        own = self._team.own
        gone = [frame for frame in own.keyframes if not step.kept[frame.column]]
        self._steps.append((step, own.report.run, gone))
        self._bytes += step.gain.nbytes

    def _backward(self) -> dict[Name, Smoothed]:
        own, window, found = self._team.own, self._team.graph.window, {}
        mean, covariance = window.mean, window.covariance
        for step, run, keyframes in [(None, own.report.run, own.keyframes), *reversed(self._steps)]:
            if step:
                mean, covariance = step.restore(mean, covariance)
            for column, sums, *_ in keyframes:
                part = slice(column, column + 4)
                found[run, sums.t] = (
                    sums,
                    Gaussian(mean[part].copy(), covariance[part, part].copy()),
                )
        return found


def _interpolated(keyframes: Sequence[Smoothed], query: Query) -> Gaussian:
    """Predicted from the keyframe before, and bent so that it meets the one after."""
    now, levels = query.odometry, query.noise_levels
    number = max(bisect_right(keyframes, now.t, key=lambda frame: frame[0].t) - 1, 0)
    since, before = keyframes[number]
    part = Increment.between(since, now)
    pose = part.predict(before, levels)
    if number + 1 == len(keyframes):
        return pose
    until, after = keyframes[number + 1]
    whole = Increment.between(since, until)
    share = min(abs(part.shift) / (abs(whole.shift) + 1e-9), 1.0)
    miss = after.mean - whole.predict(before, levels).mean
    heading = complex(*miss[2:]) * cmath.rect(1, now.yaw - until.yaw)
    miss[2:] = heading.real, heading.imag
    spread = (1 - share) * pose.covariance + share * after.covariance
    return Gaussian(pose.mean + share * miss, spread)
