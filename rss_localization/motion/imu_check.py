"""Puts an IMU's samples into the usual units, and notices when they cannot be in them."""

import math
from dataclasses import dataclass

from rss_localization.measurements import GRAVITY, Imu, Odometry, Vector
from rss_localization.motion.attitude import up_from
from rss_localization.motion.mounting import Mounting
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.vectors import add, dot, unit

OFF = "; it is not used until then"


@dataclass(frozen=True)
class ImuCheckParameters:
    """Limits that only a wrong unit or mounting breaks."""

    averaging_time: float = 1.0  # s; over a few steps or bumps, the mean force is gravity
    fastest_turn: float = 12.0  # rad/s, held for a third of that time; 12 deg/s read as rad/s
    turn_to_compare: float = 0.5  # rad of odometry, after which the gyro is held against it
    largest_turn_ratio: float = 15.0  # of the gyro's turning to the odometry's; degrees give 57
    turn_memory: float = 5.0  # s for which both are remembered; empirical
    upright_cosine: float = 0.5  # of the largest tilt, 60 degrees


class ImuCheck:
    """A plainly wrong sample is withheld, and `problems` names the setting that mends it."""

    def __init__(
        self, settings: MotionSettings, parameters: ImuCheckParameters = ImuCheckParameters()
    ) -> None:
        self.parameters = parameters
        self.problems: dict[str, None] = {}  # in order, with no repeats
        self._settings = settings
        self._scale = GRAVITY if settings.imu_acceleration_unit == "g" else 1.0
        self._rate_scale = math.pi / 180 if settings.imu_rate_unit == "deg/s" else 1.0
        self._mounting = Mounting.turned(settings.imu_roll, settings.imu_pitch, settings.imu_yaw)
        self._t, self._age, self._force, self._spinning = -math.inf, 0.0, (0.0, 0.0, 0.0), 0.0
        self._gyro_turning = self._wheel_turning = 0.0
        self._pose: Odometry | None = None
        self._rate_is_wrong = self._orientation_is_wrong = False

    def checked(self, sample: Imu) -> Imu | None:
        """The sample to use, if any."""
        sample, parameters = self._converted(sample), self.parameters
        step = min(max(sample.t - self._t, 0.0), 0.1)
        self._t, self._age = sample.t, self._age + step
        share = step / min(self._age, parameters.averaging_time) if step else 0.0
        self._force = force = add(self._force, add(sample.acceleration, self._force, -1), share)
        rate, size = math.hypot(*sample.angular_velocity), math.hypot(*force)
        self._spinning = (self._spinning + step) * (rate > parameters.fastest_turn)
        self._gyro_turning += abs(dot(sample.angular_velocity, unit(force))) * step
        if self._spinning > parameters.averaging_time / 3:
            self._blame_rate()
        if not GRAVITY / 2 < size < 2 * GRAVITY:
            self._note(_unit_problem(size) + OFF)
            return None
        if force[2] < parameters.upright_cosine * size and self._settings.motion != "walking":
            self._note(
                "the IMU is upside down or sideways, and is taken to face forward: "
                "give its mounting on /tf_static, or set imu_roll, imu_pitch and imu_yaw"
            )
        if (
            sample.orientation
            and dot(up_from(sample.orientation), force) < parameters.upright_cosine * size
        ):
            self._note(
                "the IMU's orientation disagrees with gravity and is ignored: "
                "set imu_world to ned if it is so"
            )
            self._orientation_is_wrong |= self._age > parameters.averaging_time
            sample = sample._replace(orientation=None)
        if self._rate_is_wrong:
            return None
        return sample._replace(orientation=None) if self._orientation_is_wrong else sample

    def compare(self, pose: Odometry) -> None:
        """Hold the gyro's turning against the odometry's."""
        last, self._pose = self._pose, pose
        if last is None or not 0 < pose.t - last.t < self.parameters.averaging_time:
            self._gyro_turning = self._wheel_turning = 0.0
        elif not (turn := abs(math.remainder(pose.yaw - last.yaw, math.tau))):
            self._gyro_turning *= 0.9  # or a bias would add up while the robot drives straight
        elif (total := self._wheel_turning + turn) < self.parameters.turn_to_compare:
            kept = math.exp((last.t - pose.t) / self.parameters.turn_memory)
            self._wheel_turning, self._gyro_turning = kept * total, kept * self._gyro_turning
        else:
            if self._gyro_turning > self.parameters.largest_turn_ratio * total:
                self._blame_rate()
            self._gyro_turning = self._wheel_turning = 0.0

    def _converted(self, sample: Imu) -> Imu:
        t, force, rate, orientation = sample
        zero: Vector = (0.0, 0.0, 0.0)
        if self._scale != 1 or self._rate_scale != 1:
            force, rate = add(zero, force, self._scale), add(zero, rate, self._rate_scale)
        if orientation and not any(orientation):
            orientation = None
        if orientation and self._settings.imu_world == "ned":
            x, y, z, w = orientation
            orientation = w + z, w - z, y - x, -x - y  # half a turn about the north-east diagonal
        sample = self._mounting.to_body(Imu(t, force, rate, orientation))
        if self._settings.imu_has_gravity:
            return sample
        up = up_from(sample.orientation) if sample.orientation else (0.0, 0.0, 1.0)
        return sample._replace(acceleration=add(sample.acceleration, up, GRAVITY))

    def _blame_rate(self) -> None:
        self._rate_is_wrong = True
        self.problems[
            "the gyro turns far too fast: set imu_rate_unit to deg/s if it is so" + OFF
        ] = None

    def _note(self, problem: str) -> None:
        if self._age > self.parameters.averaging_time:
            self.problems[problem] = None


def _unit_problem(size: float) -> str:
    if 0.8 < size < 1.2:
        return "the IMU feels a gravity of about 1: set imu_acceleration_unit to g"
    if size < GRAVITY:
        return "the IMU feels no gravity: set imu_has_gravity to false"
    return "the IMU feels far too much gravity: check imu_acceleration_unit and imu_has_gravity"
