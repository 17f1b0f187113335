"""Carries a belief from one update to the next, and keeps track of its heading."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.state import HEADING, NOISINESS_SPREAD, VELOCITY, Move
from rss_localization.tracking import modes
from rss_localization.tracking.estimate import yaw_of
from rss_localization.tracking.events import Event
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.heading import Heading
from rss_localization.tracking.modes import Motion, SlipCues
from rss_localization.tracking.odometry_gap import after_gap
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.reckoning_cache import ReckoningCache
from rss_localization.tracking.settings import TrackerSettings

PARKED_WITHIN = 0.1  # m, about a wavelength


class Predictor:
    """Its parts never change, so a shallow copy is a snapshot."""

    def __init__(
        self, settings: TrackerSettings, parameters: TrackerParameters, *, trace: bool
    ) -> None:
        self.t, self.heading = -math.inf, Heading()
        self.travelled = 0.0  # m, by the belief's own speed
        self.parked = (0.0, -math.inf)  # that distance, and since when it has hardly grown
        self._settings, self._parameters = settings, parameters.modes
        self._levels: dict[str, float] = {}  # the usual NOISINESS of each source of motion
        self._passed = -math.inf, 0j  # when and where the speed was last taken
        self.failed = np.zeros(2)  # shares of the recent past in SLIP and in GYRO_FAULT
        self.wheels_turned_at = -math.inf  # or were silent
        self.cues = SlipCues()  # at the last update
        self._mode = modes.USUAL  # the likeliest
        self.needs_confirming = False  # the last move, which crossed a gap
        self.senses_heading = False  # a compass or a second antenna does
        self._cache, self._trace = ReckoningCache(DeadReckoning(settings, parameters.motion)), trace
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
        cues: SlipCues,
        effort: float,
        rng: np.random.Generator,
    ) -> tuple[Belief | None, Transition | None]:
        """The belief at the time of the last event, with `effort` as its share of the particles."""
        t, before, speed = events[-1].t, self.reckoning, _speed(belief.moments) if belief else 0.0
        reckoning, moves = self._cache.until(t, events, speed)
        self._cache.clear()
        elapsed, self.t, self._cache = t - self.t, t, ReckoningCache(reckoning)
        self.needs_confirming, self.cues = False, cues
        if not reckoning.wheels_rest:
            self.wheels_turned_at = t
        if belief is None:
            return None, None
        # Until the heading is found, the mean velocity is about zero however fast the robot drives,
        # and nothing has checked the wheels yet. So each gets half a say.
        is_counted = reckoning.source.startswith("odom") and not self.heading.was_known
        counted = (reckoning.driven - before.driven) * is_counted
        self.travelled += (speed * elapsed + max(speed * elapsed, counted)) / 2
        if self.travelled - self.parked[0] > PARKED_WITHIN:
            self.parked = self.travelled, t
        if reckoning.source == "none":
            self._learn_speed(belief.moments.head(2))
        else:
            self._learn_level(belief.modes, elapsed)
        self.heading, headings = self.heading.moved(t, reckoning.driven, before.turned)
        source = belief.with_headings(headings, rng) if headings else belief
        motion = self._in_each_mode(moves, elapsed, before, reckoning)
        moved, transition = source.predict(
            motion, effort, rng, trace=self._trace and source is belief
        )
        if not (reckoning.bridge and self._on_wheels):
            return moved, transition
        # Go back to before the gap in the odometry, and take the move that its next pose holds.
        since, earlier = self._on_wheels
        trace = self._trace and earlier is belief
        bridge = Motion(t - since, [reckoning.bridge], motion.levels, motion.speed)
        bridged, across = earlier.predict(bridge, effort, rng, trace=trace)
        better, self.needs_confirming = after_gap(bridged, moved, had_imu=before.source == "imu")
        return better, transition if better is moved else across

    def restart(self, start: Hypotheses) -> None:
        """Note that the belief has been drawn from `start`."""
        reckoning, self._on_wheels, self._passed = self.reckoning, None, (-math.inf, 0j)
        self.parked = self.travelled, self.t
        self.heading = self.heading.restarted(start, self.t, reckoning.driven, reckoning.turned)

    def conclude(self, belief: Belief) -> None:
        """Note the belief that this update has ended with."""
        yaw, variance, *_ = yaw_of(belief.moments, knows_heading=self.knows_heading)
        if self.knows_heading:
            turned, is_sensed = self.reckoning.turned, self.senses_heading
            self.heading = self.heading.judged(yaw, variance, turned, is_sensed=is_sensed)
        else:
            self.heading = self.heading.following(yaw, variance)
        self._mode = int(belief.modes.argmax())
        if self.reckoning.source.startswith("odom"):
            self._on_wheels = self.t, belief

    def extrapolate(
        self, whole: Gaussian, samples: Sequence[Event], t: float
    ) -> tuple[Gaussian, DeadReckoning]:
        """Position, velocity and heading at a later `t`, to first order."""
        if t <= self.t:
            return whole, self.reckoning
        reckoning, moves = self._cache.until(t, samples, _speed(whole))
        if self._mode >= modes.SLIP:
            motion = self._in_each_mode(moves, t - self.t, self.reckoning, reckoning)
            moves = list(motion.moves_of(self._mode))
        moments = whole.mean[: HEADING.stop], whole.covariance[: HEADING.stop, : HEADING.stop]
        for move in moves:
            moments = move.linearised(whole.mean.tolist()).applied(*moments)
        return Gaussian(*moments), reckoning

    def _level(self, source: str) -> float:
        return self._levels.get(source, 0.0)

    def _learn_level(self, probabilities: Floats, elapsed: float) -> None:
        """Online expectation-maximisation: while nothing shows the level, it stays."""
        tuning, source = self._parameters, self.reckoning.source
        step = -math.expm1(-elapsed / tuning.learning_time) * float(probabilities @ modes.LEVELS)
        level = min(max(self._level(source) + step, tuning.quietest), 0.0)
        self._levels = self._levels | {source: level}
        # The power keeps a mere doubt from feeding itself.
        change = probabilities[modes.SLIP :] ** 3 - self.failed
        self.failed = self.failed - math.expm1(-elapsed / tuning.relapse_time) * change

    def _learn_speed(self, position: Gaussian) -> None:
        """From the track itself. A cautious likelihood would favour too quiet a level."""
        tuning, (then, there) = self._parameters, self._passed
        if (waited := self.t - then) < tuning.speed_window:
            return
        self._passed = _, at = self.t, complex(*position.mean)
        if waited < math.inf:
            held = math.exp(2 * NOISINESS_SPREAD * self._level("none"))
            unit = (tuning.speed_factor / waited / self._settings.typical_speed) ** 2
            # The track's own noise must not raise the speed, which would make it noisier still.
            most = unit * abs(at - there) ** 2
            found = min(max(held, most - 2 * unit * np.trace(position.covariance)), most)
            held -= math.expm1(-waited / tuning.speed_time) * (found - held)
            level = math.log(held + 1e-30) / (2 * NOISINESS_SPREAD)
            level = min(max(level, tuning.quietest), -tuning.quietest)
            self._levels = self._levels | {"none": level}

    def _in_each_mode(
        self, moves: Sequence[Move], duration: float, before: DeadReckoning, now: DeadReckoning
    ) -> Motion:
        tuning, speed, source = self._parameters, self._settings.typical_speed, now.source
        levels = modes.LEVELS + self._level(source)
        # With a gyro, a relapse would only decide for the wheels' fault against the gyro's.
        slipped = float(self.failed[0]) * (source != "odom+gyro")
        onset = self.cues.onset(tuning, slipped, wheels_rest=now.wheels_rest)
        motion = Motion(duration, moves, levels, speed, parameters=tuning, slip_onset=onset)
        if source == "none" or not (duration and (self.cues.is_watched or source == "odom+gyro")):
            return motion
        levels[modes.SLIP], turn = 0.0, now.turned - before.turned
        coasting = now.parameters.constant_velocity
        if source != "odom+gyro":
            return motion._replace(slipping=[Coast(duration, speed, coasting, turn=turn)])
        # Whichever of the wheels and the gyro has failed, the other holds the heading.
        coasting = replace(coasting, heading_random_walk=self._settings.gyro_noise)
        likelihood = np.zeros(modes.COUNT)
        by_wheels = [m.by_wheels() if isinstance(m, Displacement) else m for m in moves]
        own = sum(m.turn for m in by_wheels if isinstance(m, Displacement))
        if now.wheels_slip:
            likelihood[: modes.SLIP] = against = -tuning.disagreement * min(duration, 1.0)
            # A live gyro may have the wrong sign or a bias, but hardly misses a whole turn.
            unseen = tuning.spinning * abs(own) - tuning.least_rate * duration
            likelihood[modes.GYRO_FAULT] = against * (abs(turn) < unseen and not now.gyro_is_frozen)
        else:
            likelihood[modes.GYRO_FAULT] = -tuning.agreement * min(abs(turn), abs(own), 1.0)
        return motion._replace(
            slipping=now.inertial() or [Coast(duration, speed, coasting, turn=turn)],
            by_wheels=by_wheels,
            log_likelihood=likelihood,
        )


def _speed(state: Gaussian) -> float:
    return math.hypot(*state.mean[VELOCITY].tolist())
