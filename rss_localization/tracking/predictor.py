"""Carries a belief from one update to the next, and keeps track of its heading."""

import math
from collections.abc import Sequence

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import HEADING, NOISINESS, VELOCITY
from rss_localization.tracking.estimate import yaw_of
from rss_localization.tracking.events import Event
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.heading import Heading
from rss_localization.tracking.odometry_gap import after_gap
from rss_localization.tracking.reckoning_cache import ReckoningCache
from rss_localization.tracking.settings import TrackerSettings


class Predictor:
    """Its parts never change, so a shallow copy is a snapshot."""

    def __init__(self, settings: TrackerSettings, *, trace: bool) -> None:
        self.t, self.heading = -math.inf, Heading()
        self.travelled = 0.0  # m, by the belief's own speed
        self.needs_confirming = False  # the last move, which crossed a gap
        self.senses_heading = False  # a compass or a second antenna does
        self._cache, self._trace = ReckoningCache(DeadReckoning(settings)), trace
        self._on_wheels: tuple[float, Belief] | None = None  # when odometry last moved the belief

    @property
    def reckoning(self) -> DeadReckoning:
        """As it was at `t`."""
        return self._cache.start

    @property
    def knows_heading(self) -> bool:
        """Whether any sensor has tied the heading to the body."""
        return self.reckoning.knows_heading or self.senses_heading

    def advance(
        self,
        belief: Belief | None,
        events: Sequence[Event],
        effort: float,
        rng: np.random.Generator,
    ) -> tuple[Belief | None, Transition | None]:
        """The belief at the time of the last event, with `effort` as its share of the particles."""
        t, before, speed = events[-1].t, self.reckoning, _speed(belief.moments) if belief else 0.0
        reckoning, moves = self._cache.until(t, events, speed)
        self._cache.clear()
        elapsed, self.t, self._cache = t - self.t, t, ReckoningCache(reckoning)
        self.needs_confirming = False
        if belief is None:
            return None, None
        self.travelled += speed * elapsed
        if reckoning.source == before.source:
            reckoning.learn(float(belief.moments.mean[NOISINESS]), elapsed)
        self.heading, headings = self.heading.moved(t, reckoning.driven, before.turned)
        source = (belief.with_headings(headings, rng) if headings else belief).resized(effort, rng)
        moved, transition = source.predict(
            moves, elapsed, rng, trace=self._trace and source is belief
        )
        if not (reckoning.bridge and self._on_wheels):
            return moved, transition
        # Go back to before the gap in the odometry, and take the move that its next pose holds.
        since, earlier = self._on_wheels
        trace = self._trace and earlier is belief
        bridged, across = earlier.predict([reckoning.bridge], t - since, rng, trace=trace)
        better, self.needs_confirming = after_gap(bridged, moved, had_imu=before.source == "imu")
        return better, transition if better is moved else across

    def restart(self, start: Hypotheses) -> None:
        """Note that the belief has been drawn from `start`."""
        reckoning, self._on_wheels = self.reckoning, None
        self.heading = self.heading.restarted(start, self.t, reckoning.driven, reckoning.turned)

    def conclude(self, belief: Belief) -> None:
        """Note the belief that this update has ended with."""
        yaw, variance, *_ = yaw_of(belief.moments, knows_heading=self.knows_heading)
        if self.knows_heading:
            turned, is_sensed = self.reckoning.turned, self.senses_heading
            self.heading = self.heading.judged(yaw, variance, turned, is_sensed=is_sensed)
        else:
            self.heading = self.heading.following(yaw, variance)
        if self.reckoning.source.startswith("odom"):
            self._on_wheels = self.t, belief

    def extrapolate(
        self, whole: Gaussian, samples: Sequence[Event], t: float
    ) -> tuple[Gaussian, DeadReckoning]:
        """Position, velocity and heading at a later `t`, to first order."""
        moments = whole.head(HEADING.stop)
        if t <= self.t:
            return moments, self.reckoning
        reckoning, moves = self._cache.until(t, samples, _speed(whole))
        for move in moves:
            linear = move.linearised(whole.mean.tolist())
            moments = Gaussian(*linear.applied(moments.mean, moments.covariance))
        return moments, reckoning


def _speed(state: Gaussian) -> float:
    return math.hypot(*state.mean[VELOCITY])
