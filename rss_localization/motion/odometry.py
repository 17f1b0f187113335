"""Wheel odometry, with its turns taken from a gyro where there is one."""

import cmath
import math
from dataclasses import dataclass, replace

from rss_localization.measurements import Odometry
from rss_localization.models.geometry import Step
from rss_localization.models.odometry_error import (
    WHEELS,
    OdometryError,
    ResetCheck,
    ResetParameters,
)
from rss_localization.motion.displacement import Displacement, Turn
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import SensorErrorParameters
from rss_localization.motion.wheel_slip import SlipParameters, TurnComparison


@dataclass(frozen=True)
class OdometryParameters:
    """Empirical values for an indoor robot. The main noise terms are in `MotionSettings`."""

    still_speed: float = 0.005  # m/s and rad/s, below which the wheels stand still
    # times `still_speed`; a gyro that turns faster overrules still wheels
    carried_turn_ratio: float = 10.0
    shift_exponent: float = 0.25  # as in `Displacement`: a gyro quiets only the heading
    error: OdometryError = WHEELS
    # m after 1 s; keeps a parked robot's estimate free to improve
    position_random_walk: float = 0.01
    detour: float = 1.5  # length of the path across a gap, over that of the straight line
    longest_gap: float = 10.0  # s that a gap counts for; beyond, it may be the clock that jumped
    reset: ResetParameters = ResetParameters()
    slip: SlipParameters = SlipParameters()


class OdometryIntegrator(Integrator):
    """Errors grow with the distance driven and the angle turned (Thrun et al. 2005, 5.4)."""

    def __init__(
        self,
        settings: MotionSettings,
        parameters: OdometryParameters = OdometryParameters(),
        errors: SensorErrorParameters = SensorErrorParameters(),
    ) -> None:
        super().__init__(settings, errors)
        self.parameters = parameters
        self._error = replace(
            parameters.error,
            distance_noise=settings.odometry_distance_noise,
            turn_noise=settings.odometry_turn_noise,
        )
        self.still, self.turn_rate = False, 0.0
        self._pose: Odometry | None = None
        self._velocity = 0j
        self._reset, self.turns = ResetCheck(parameters.reset), TurnComparison(parameters.slip)
        self._bridged_from: Odometry | None = None
        self._had_gap = False
        self._unseen_turn = 0.0  # by the wheels since the gyro last spoke

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = 0j
        self.turn = self.distance = self._wheel_turn = self._wheel_turning = self._gyro_time = 0.0
        self._own_turn = self._own_turning = 0.0  # by the wheels, whatever the gyro says

    def add(self, pose: Odometry, gyro_turn: float | None) -> None:
        """Add the move since the previous pose, over which the gyro turned by `gyro_turn`."""
        is_gap, duration = not self.is_live(pose.t), self.advance(pose.t)
        previous, self._pose = self._pose, pose
        if previous is None:
            return
        expected = Step(self._velocity * duration, self.turn_rate * duration)
        is_reset, check = self._reset.judge(previous, pose, expected)
        if is_reset:
            self._bridged_from = None
        if is_gap:
            self._had_gap, self._reset = True, ResetCheck(self.parameters.reset)
            return
        self._reset, (shift, turn) = check, expected if is_reset else Step.between(previous, pose)
        self.still = max(abs(shift), abs(turn)) <= self.parameters.still_speed * duration
        if duration > 1e-3:
            self._velocity = shift / duration * cmath.rect(1, -turn / 2)
            self.turn_rate = turn / duration
        self._own_turn, self._own_turning = self._own_turn + turn, self._own_turning + abs(turn)
        if gyro_turn is None:
            self.turns = self.turns.after(0.0, 0.0, duration)
            turn, self._unseen_turn = turn + self._unseen_turn, 0.0
            self._wheel_turn += turn
            self._wheel_turning += abs(turn)
        else:
            shift, turn = self._with_gyro(shift, turn, gyro_turn, duration)
        self._shift += shift * cmath.rect(1, self.turn)
        self.turn += turn
        self.distance += abs(shift)

    def move(self, gyro_bias_std: float) -> Displacement:
        """The sums as a move."""
        duration, step = self.latest - self.since, Step(self._shift, self.turn)
        return self._displacement(duration, step, self.distance, self._wheel_turning, gyro_bias_std)

    def bridge(self) -> Displacement | None:
        """The whole move since the last call, if that spans a gap in which nothing was reset."""
        first, last, had_gap = self._bridged_from, self._pose, self._had_gap
        self._bridged_from, self._had_gap = last, False
        if not (had_gap and first and last):
            return None
        step, parameters = Step.between(first, last), self.parameters
        duration = min(last.t - first.t, parameters.longest_gap)
        return self._displacement(
            duration, step, parameters.detour * abs(step.shift), abs(step.turn)
        )

    def _with_gyro(self, shift: complex, turn: float, gyro_turn: float, duration: float) -> Step:
        self.turns = self.turns.after(gyro_turn, turn, duration)
        self._unseen_turn = 0.0 if gyro_turn else self._unseen_turn + turn
        least = self.parameters.carried_turn_ratio * self.parameters.still_speed * duration
        if self.still and abs(gyro_turn) <= least:
            return Step(shift, turn)
        self._gyro_time += duration
        return Step(shift * cmath.rect(1, (gyro_turn - turn) / 2), gyro_turn)

    def _displacement(
        self, duration: float, step: Step, path: float, turning: float, gyro_bias_std: float = 0.0
    ) -> Displacement:
        parameters = self.parameters
        veering = 0.0 if self._gyro_time and not turning else path
        by_wheels = self._wheel_turn if self._gyro_time else step.turn
        turn = self._turn(by_wheels, turning, veering, self._gyro_time, gyro_bias_std)
        own = self._turn(self._own_turn, self._own_turning, path) if self._gyro_time else None
        return Displacement(
            duration,
            *step,
            self._velocity * cmath.rect(1, step.turn),
            shift_std=math.sqrt(
                self._error.shift_variance(path) + parameters.position_random_walk**2 * duration
            ),
            turn_std=turn.turn_std,
            drift_std=turn.drift_std,
            errors=self.errors,
            shift_exponent=parameters.shift_exponent,
            of_wheels=own,
            turn_scale_std=turn.turn_scale_std,
        )

    def _turn(
        self, turn: float, turning: float, path: float, gyro_time: float = 0, gyro_bias: float = 0
    ) -> Turn:
        """With its errors, if the wheels measured `turning` over `path` and a gyro the rest."""
        error = self._error
        variance = error.turn_variance(turning, path) + self.settings.gyro_noise**2 * gyro_time
        drift_std = error.veer_std * path + gyro_bias * gyro_time
        return Turn(turn, math.sqrt(variance), drift_std, error.turn_scale_std * turn)
