"""A member's track given later measurements too: a backward pass over what left its window."""

import cmath
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team import poses
from rss_localization.cooperative.team.joint import Elimination
from rss_localization.cooperative.team.legs import Leg
from rss_localization.cooperative.team.neighbourhood import Neighbourhood
from rss_localization.cooperative.team.path import Key, carried
from rss_localization.cooperative.team.report import Tally
from rss_localization.gaussian import Gaussian
from rss_localization.tracking.estimate import Estimate

MOST_BYTES = 20_000_000  # beyond which the older half is smoothed for good
LIVE_MARGIN = 1.5  # the live variance may be that much too small, before a noise is learned
Name = tuple[int, float]  # of a key pose: its run and its time


class Moment(NamedTuple):
    """A time at which the pose is wanted."""

    live: Estimate
    run: int
    tally: Tally
    levels: tuple[float, ...]  # of the odometer's noise
    velocity: complex
    added: Floats


class Smoother:
    """Keeps each elimination, and the member's own key poses that went with it."""

    def __init__(self, team: Neighbourhood) -> None:
        self._team, self._steps = team, list[tuple[Elimination, int, list[Key]]]()
        self._final: dict[Name, tuple[Tally, Gaussian]] = {}
        self.moments: list[Moment] = []
        self._bytes = 0
        team.window.on_removal = self._keep

    def begin_again(self) -> None:
        """With the neighbourhood's new window. What was not smoothed yet stays as it was live."""
        self._steps, self._bytes, self._team.window.on_removal = [], 0, self._keep

    def trim(self) -> None:
        """Bound the memory. Call it after a solve."""
        if self._bytes > MOST_BYTES:
            half = len(self._steps) // 2
            keys, older = self._backward(), self._steps[:half]
            names = [(run, key.tally.t) for _, run, gone in older for key in gone]
            self._final |= {name: keys[name] for name in names}
            self._steps = self._steps[half:]
            self._bytes = sum(step.gain.nbytes for step, *_ in self._steps)

    def track(self) -> list[Estimate]:
        """The live estimate stays where it is the surer, as when it rests on a tracker's fix."""
        keys, runs = self._final | self._backward(), dict[int, list[tuple[Tally, Gaussian]]]()
        for run, t in sorted(keys):
            runs.setdefault(run, []).append(keys[run, t])
        track = []
        for moment in self.moments:
            live = estimate = moment.live
            if own := runs.get(moment.run):
                pose = _between(own, moment)
                estimate = poses.as_estimate(
                    live.t, pose, moment.velocity, moment.added, live.status
                )
            track.append(
                estimate if poses.area(estimate) < LIVE_MARGIN * poses.area(live) else live
            )
        return track

    def _keep(self, step: Elimination) -> None:
        own = self._team.own
        gone = [key for key in own.keys if not step.kept[key.column]]
        self._steps.append((step, own.report.run, gone))
        self._bytes += step.gain.nbytes

    def _backward(self) -> dict[Name, tuple[Tally, Gaussian]]:
        own, joint, found = self._team.own, self._team.window.joint, {}
        mean, covariance = joint.mean, joint.covariance
        for step, run, keys in [(None, own.report.run, own.keys), *reversed(self._steps)]:
            if step:
                mean, covariance = restored(step, mean, covariance)
            for key in keys:
                part = slice(key.column, key.column + 4)
                pose = Gaussian(mean[part].copy(), covariance[part, part].copy())
                found[run, key.tally.t] = key.tally, pose
        return found


def restored(step: Elimination, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The moments of the unknowns before that step. Any that came after it are the last."""
    count = len(step.about)
    mean, covariance = mean[:count], covariance[:count, :count]
    across = step.gain @ covariance
    order = np.argsort(np.append(np.flatnonzero(step.kept), np.flatnonzero(~step.kept)))
    whole = np.block([[covariance, across.T], [across, across @ step.gain.T + step.covariance]])
    return np.append(mean, step.offset + step.gain @ (mean - step.about))[order], whole[order][
        :, order
    ]


def _between(keys: Sequence[tuple[Tally, Gaussian]], moment: Moment) -> Gaussian:
    """Carried on from the key pose before, and bent so that it meets the one after."""
    now = moment.tally
    number = max(bisect_right(keys, now.t, key=lambda key: key[0].t) - 1, 0)
    since, key = keys[number]
    leg = Leg.between(since, now)
    pose = carried(key, leg, moment.levels)
    if number + 1 == len(keys):
        return pose
    until, following = keys[number + 1]
    whole = Leg.between(since, until)
    share = min(abs(leg.shift) / (abs(whole.shift) + 1e-9), 1.0)
    miss = following.mean - carried(key, whole, moment.levels).mean
    heading = complex(*miss[2:]) * cmath.rect(1, now.yaw - until.yaw)
    miss[2:] = heading.real, heading.imag
    spread = (1 - share) * pose.covariance + share * following.covariance
    return Gaussian(pose.mean + share * miss, spread)
