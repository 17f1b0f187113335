"""A run's dead reckoning, sampled a few times a second, with its errors summed along the way."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats
from rss_localization.measurements import Imu, Odometry
from rss_localization.models.odometry_error import WHEELS, WHEELS_AND_GYRO
from rss_localization.motion import state
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.inertial import InertialMove
from rss_localization.motion.settings import MotionSettings
from rss_localization.tracking.tracker import SENSORS_OF_MOTION

MARGIN = 1.0  # s


@dataclass(frozen=True)
class ReckoningParameters:
    """The pace is the slowly changing part of the error in the distance travelled."""

    period: float = 0.2  # s, of one increment
    wheel_pace_std: float = 0.005  # share of the distance; floors and loads differ
    step_pace_std: float = 0.05  # share of the distance; so does a gait
    pace_time: float = 60.0  # s of correlation, for wheels and steps
    inertial_speed_std: float = 0.2  # m/s that an accelerometer loses between two stops
    inertial_speed_time: float = 10.0  # s of correlation
    blind_turn_rate: float = 0.3  # rad after 1 s with no sensor


class Increment(NamedTuple):
    """One move, in the body frame at its start."""

    t: float
    shift: complex = 0j
    turn: float = 0.0
    shift_variance: float = 0.0
    turn_variance: float = 0.0
    veer: float = 0.0  # the turn that a steady bias of one standard deviation adds
    turn_scale: float = 0.0  # and that an error in the scale of turns adds
    pace: complex = 0j  # the shift that a pace of one standard deviation adds
    pace_lifetimes: float = 0.0
    compass: float = math.nan
    is_blind: bool = False


@dataclass(frozen=True)
class Reckoning:
    """One entry per `Increment`. All but the last two are sums of its fields since the start."""

    t: Floats
    xy: Complexes
    yaw: Floats
    shift_variance: Floats
    turn_variance: Floats
    veer: Floats
    turn_scale: Floats
    pace: Complexes
    pace_lifetimes: Floats
    compass: Floats
    is_blind: Flags  # no sensor saw the move that ends here

    @classmethod
    def of(cls, increments: list[Increment]) -> "Reckoning":
        """Starting at the origin, along x."""
        t, shift, turn, *sums, pace, lifetimes, compass, blind = map(
            np.array, zip(*increments, strict=True)
        )
        yaw = turn.cumsum()
        xy, pace = (np.cumsum(part * np.exp(1j * (yaw - turn))) for part in (shift, pace))
        shift_variance, turn_variance, veer, turn_scale = np.cumsum(sums, axis=1)
        errors = shift_variance, turn_variance, veer, turn_scale, pace, lifetimes.cumsum()
        return cls(t, xy, yaw, *errors, compass, blind)

    @cached_property
    def distance(self) -> Floats:
        """Travelled since the start."""
        return np.abs(np.diff(self.xy, prepend=self.xy[0])).cumsum()

    def at(self, t: Floats) -> tuple[Complexes, Floats]:
        """Positions and yaws between the increments."""
        return np.interp(t, self.t, self.xy), np.interp(t, self.t, self.yaw)

    def spans(self, t: Floats | float, margin: float = MARGIN) -> Flags:
        """Whether each time is within the reckoning's, or within a margin of it."""
        return np.asarray((self.t[0] - margin <= t) & (t <= self.t[-1] + margin))

    def covers(self, t: Floats) -> Flags:
        """Whether a sensor saw the move at each time."""
        increment = np.searchsorted(self.t, t).clip(0, len(self.t) - 1)
        return np.asarray(self.spans(t) & ~self.is_blind[increment])


class Reckoner:
    """Makes a `Reckoning` from samples in time order, with the tracker's own dead reckoning."""

    def __init__(
        self, settings: MotionSettings, parameters: ReckoningParameters = ReckoningParameters()
    ) -> None:
        self.increments: list[Increment] = []
        self.imu_check = ImuCheck(settings)
        self._settings, self._parameters = settings, parameters
        self._reckoning = DeadReckoning(settings)
        self._velocity, self._newest = 0j, -math.inf
        self._on_wheels = 0  # the number of increments when the odometry was last live

    def add(self, sample: Imu | Odometry) -> None:
        """Samples that step back in time, or that the motion model does not take, are left out."""
        if not isinstance(sample, SENSORS_OF_MOTION[self._settings.motion]):
            return
        if isinstance(sample, Odometry):
            self.imu_check.gyro.compare(sample)
        checked = self.imu_check.checked(sample) if isinstance(sample, Imu) else sample
        if checked is None or checked.t < self._newest:
            return
        if not self.increments:
            self.increments.append(Increment(checked.t))
        elif (
            checked.t - self.increments[-1].t > self._parameters.period and checked.t > self._newest
        ):
            self.close_increment()
        self._newest = checked.t
        self._reckoning.add(checked, abs(self._velocity))

    def close_increment(self) -> None:
        """End an increment at the newest sample."""
        if not self.increments or (t := self._newest) <= self.increments[-1].t:
            return
        reckoning, duration = self._reckoning, t - self.increments[-1].t
        moves = reckoning.take(t)
        if isinstance(reckoning.bridge, Displacement):
            # The odometry counted on through its silence, but does not say when it moved.
            gap = self.increments[self._on_wheels :]
            self.increments[self._on_wheels :] = [
                Increment(increment.t, is_blind=True) for increment in gap
            ]
            increment = self._displaced(t, reckoning.bridge)._replace(is_blind=True)
        else:
            increment = Increment(t)
            for move in moves:
                if isinstance(move, Displacement):
                    increment, duration = self._displaced(t, move), duration - move.duration
                elif isinstance(move, InertialMove):
                    increment, duration = self._accelerated(t, move), duration - move.duration
            increment = self._with_gap(increment, duration)
        if self._settings.motion == "walking" and reckoning.imu_yaw is not None:
            increment = increment._replace(compass=reckoning.imu_yaw)
        self.increments.append(increment)
        if reckoning.source.startswith("odom"):
            self._on_wheels = len(self.increments)

    def _displaced(self, t: float, move: Displacement) -> Increment:
        parameters, walks = self._parameters, self._settings.motion == "walking"
        self._velocity = move.velocity * cmath.rect(1, -move.turn)
        pace = move.shift * (parameters.step_pace_std if walks else parameters.wheel_pace_std)
        by_wheels = self._reckoning.source == "odom"
        turn_scale = move.turn * (
            WHEELS.turn_scale_std if by_wheels else WHEELS_AND_GYRO.turn_scale_std
        )
        errors = move.shift_std**2, move.turn_std**2, move.drift_std, turn_scale
        return Increment(
            t, move.shift, move.turn, *errors, pace, move.duration / parameters.pace_time
        )

    def _accelerated(self, t: float, move: InertialMove) -> Increment:
        states, parameters = np.zeros((state.SIZE, 1)), self._parameters
        states[state.HEADING.start] = 1.0
        state.store(states[state.VELOCITY], np.array([self._velocity]))
        move.apply(states, np.zeros((move.noise_size, 1)))
        shift, velocity = (complex(*states[rows, 0]) for rows in (state.POSITION, state.VELOCITY))
        self._velocity = velocity * cmath.rect(1, -move.turn)
        is_moving = abs(velocity) >= move.stop_speed
        turn_scale = move.turn * WHEELS_AND_GYRO.turn_scale_std
        errors = move.creep_std**2, move.turn_std**2, move.drift_std, turn_scale
        pace = parameters.inertial_speed_std * move.duration * is_moving
        return Increment(
            t, shift, move.turn, *errors, pace, move.duration / parameters.inertial_speed_time
        )

    def _with_gap(self, increment: Increment, unseen: float) -> Increment:
        if unseen <= self._settings.sensor_timeout:
            return increment
        speed = max(self._settings.typical_speed, abs(self._velocity))
        turning = min(self._parameters.blind_turn_rate**2 * unseen, math.pi**2)
        return increment._replace(
            shift_variance=increment.shift_variance + (speed * min(unseen, 600.0)) ** 2,
            turn_variance=increment.turn_variance + turning,
            is_blind=True,
        )
