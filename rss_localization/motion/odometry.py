"""Wheel odometry, with its turns taken from a gyro where there is one."""

import cmath
import math

from rss_localization.measurements import Odometry
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.settings import MotionSettings

JUMP_SPEED, JUMP_DISTANCE = 20.0, 0.5  # m/s and m; beyond both, the odometry was reset
STILL_SPEED = 0.005  # m/s and rad/s
VEER_NOISE = 0.4  # heading error after 1 m, as a share of that after 1 rad
VEER_STD = 0.02  # rad/m, from wheels of unequal size
CREEP = 0.01  # m after 1 s; keeps a parked robot's estimate free to improve


class OdometryIntegrator(Integrator):
    """Errors grow with the distance driven and the angle turned (Thrun et al. 2005, 5.4)."""

    def __init__(self, settings: MotionSettings) -> None:
        super().__init__(settings)
        self.still = False
        self._pose: Odometry | None = None
        self._velocity = 0j

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = 0j
        self._turn = self._distance = self._wheel_turning = self._gyro_time = 0.0

    def add(self, pose: Odometry, gyro_turn: float | None) -> None:
        """Add the move since the previous pose, over which the gyro turned by `gyro_turn`."""
        duration = self.advance(pose.t)
        previous, self._pose = self._pose, pose
        if previous is None or pose.t - previous.t > self.settings.sensor_timeout:
            return
        step = complex(pose.x - previous.x, pose.y - previous.y) * cmath.rect(1, -previous.yaw)
        turn = math.remainder(pose.yaw - previous.yaw, math.tau)
        if abs(step) > JUMP_DISTANCE + JUMP_SPEED * duration:
            return
        self.still = max(abs(step), abs(turn)) <= STILL_SPEED * duration
        if gyro_turn is None:
            self._wheel_turning += abs(turn)
        elif not self.still or abs(gyro_turn) > 10 * STILL_SPEED * duration:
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
        settings, duration = self.settings, self.latest - self.since
        veering = 0.0 if self._gyro_time else self._distance
        return Displacement(
            duration,
            self._shift,
            self._turn,
            self._velocity * cmath.rect(1, self._turn),
            shift_std=math.sqrt(
                settings.odometry_distance_noise**2 * self._distance + CREEP**2 * duration
            ),
            turn_std=math.sqrt(
                settings.odometry_turn_noise**2 * (self._wheel_turning + VEER_NOISE**2 * veering)
                + settings.gyro_noise**2 * self._gyro_time
            ),
            drift_std=VEER_STD * veering + gyro_bias_std * self._gyro_time,
        )
