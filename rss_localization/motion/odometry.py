"""Wheel odometry, with its turns taken from a gyro where there is one."""

import cmath
import math
from dataclasses import dataclass

from rss_localization.measurements import Odometry
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import SensorErrorParameters


@dataclass(frozen=True)
class OdometryParameters:
    """Empirical values for an indoor robot. The main noise terms are in `MotionSettings`."""

    reset_distance: float = 0.5  # m; a step beyond this plus what `reset_speed` covers is a reset
    reset_speed: float = 20.0  # m/s, faster than a ground robot drives
    still_speed: float = 0.005  # m/s and rad/s, below which the wheels stand still
    # times `still_speed`; a gyro that turns faster overrules still wheels
    carried_turn_ratio: float = 10.0
    veer_noise: float = 0.4  # heading error after 1 m, as a share of that after 1 rad
    veer_std: float = 0.02  # rad/m, from wheels of unequal size
    # m after 1 s; keeps a parked robot's estimate free to improve
    position_random_walk: float = 0.01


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
        self.still = False
        self._pose: Odometry | None = None
        self._velocity = 0j

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = 0j
        self._turn = self._distance = self._wheel_turning = self._gyro_time = 0.0

    def add(self, pose: Odometry, gyro_turn: float | None) -> None:
        """Add the move since the previous pose, over which the gyro turned by `gyro_turn`."""
        duration, parameters = self.advance(pose.t), self.parameters
        previous, self._pose = self._pose, pose
        if previous is None or pose.t - previous.t > self.settings.sensor_timeout:
            return
        step = complex(pose.x - previous.x, pose.y - previous.y) * cmath.rect(1, -previous.yaw)
        turn = math.remainder(pose.yaw - previous.yaw, math.tau)
        if abs(step) > parameters.reset_distance + parameters.reset_speed * duration:
            return
        self.still = max(abs(step), abs(turn)) <= parameters.still_speed * duration
        if gyro_turn is None:
            self._wheel_turning += abs(turn)
        elif (
            not self.still
            or abs(gyro_turn) > parameters.carried_turn_ratio * parameters.still_speed * duration
        ):
            step *= cmath.rect(1, (gyro_turn - turn) / 2)
            turn = gyro_turn
            self._gyro_time += duration
        self._shift += step * cmath.rect(1, self._turn)
        self._turn += turn
        self._distance += abs(step)
        if duration > 1e-3:
            self._velocity = step / duration * cmath.rect(1, -turn / 2)

    def move(self, gyro_bias_std: float) -> Displacement:
        """The sums as a move."""
        settings, parameters, duration = self.settings, self.parameters, self.latest - self.since
        veering = 0.0 if self._gyro_time else self._distance
        return Displacement(
            duration,
            self._shift,
            self._turn,
            self._velocity * cmath.rect(1, self._turn),
            shift_std=math.sqrt(
                settings.odometry_distance_noise**2 * self._distance
                + parameters.position_random_walk**2 * duration
            ),
            turn_std=math.sqrt(
                settings.odometry_turn_noise**2
                * (self._wheel_turning + parameters.veer_noise**2 * veering)
                + settings.gyro_noise**2 * self._gyro_time
            ),
            drift_std=parameters.veer_std * veering + gyro_bias_std * self._gyro_time,
            errors=self.errors,
        )
