"""Puts an IMU's samples into the usual units, and notices when they cannot be in them."""

import math
from dataclasses import dataclass

from rss_localization.measurements import GRAVITY, Imu, Vector
from rss_localization.motion.attitude import up_from
from rss_localization.motion.gyro_check import GyroCheck, GyroCheckParameters
from rss_localization.motion.imu_halves import ImuHalves
from rss_localization.motion.mounting import Mounting
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.vectors import add, dot, unit

OFF = "; it is not used until then"
WRONG_RATE = "the gyro turns far too fast: set imu_rate_unit to deg/s if it is so" + OFF
TILTED = (
    "the IMU is upside down or sideways, and is taken to face forward: "
    "give its mounting on /tf_static, or set imu_roll, imu_pitch and imu_yaw"
)
WRONG_ORIENTATION = (
    "the IMU's orientation disagrees with gravity and is ignored: set imu_world to ned if it is so"
)


@dataclass(frozen=True)
class ImuCheckParameters:
    """Limits that only a wrong unit or mounting breaks."""

    averaging_time: float = 1.0  # s; over a few steps or bumps, the mean force is gravity
    upright_cosine: float = 0.5  # of the largest tilt, 60 degrees
    hardest_jolt: float = 3 * GRAVITY  # m/s^2 that one sample counts for in that mean
    knock: float = 5 * GRAVITY  # m/s^2, beyond which a sample is left out
    forget_time: float = 10.0  # s without a sign of a problem, after which it is over
    gyro: GyroCheckParameters = GyroCheckParameters()


class ImuCheck:
    """A plainly wrong sample is withheld, and `problems` names the setting that mends it."""

    def __init__(
        self, settings: MotionSettings, parameters: ImuCheckParameters = ImuCheckParameters()
    ) -> None:
        self.parameters, self.gyro = parameters, GyroCheck(parameters.gyro)
        self._settings, self._halves = settings, ImuHalves()
        self._scale = GRAVITY if settings.imu_acceleration_unit == "g" else 1.0
        self._rate_scale = math.pi / 180 if settings.imu_rate_unit == "deg/s" else 1.0
        self._mounting = Mounting.turned(settings.imu_roll, settings.imu_pitch, settings.imu_yaw)
        self._t, self._age, self._force = -math.inf, 0.0, (0.0, 0.0, 0.0)
        self._signs: dict[str, tuple[float, float]] = {}  # each problem's first and last, by age

    @property
    def problems(self) -> list[str]:
        """Those that have lasted longer than a knock does, and are not over."""
        return [*filter(self._lasts, self._signs), *[WRONG_RATE] * self.gyro.has_wrong_unit]

    def checked(self, sample: Imu) -> Imu | None:
        """The sample to use, if any."""
        # Without gravity, a force of exactly zero is an ordinary reading.
        if not (whole := self._halves.joined(sample) if self._settings.imu_has_gravity else sample):
            return None
        sample, limits = self._converted(whole), self.parameters
        step = min(max(sample.t - self._t, 0.0), 0.1)
        self._t, self._age = sample.t, self._age + step
        jolt = math.hypot(*sample.acceleration)
        share = step / min(self._age, limits.averaging_time) if step else 0.0
        counted = min(1.0, limits.hardest_jolt / max(jolt, 1e-9))
        self._force = force = add(
            add(self._force, self._force, -share), sample.acceleration, share * counted
        )
        rate, size = sample.angular_velocity, math.hypot(*force)
        usable = self.gyro.accepts(sample.t, step, math.hypot(*rate), dot(rate, unit(force)))
        if not GRAVITY / 2 < size < 2 * GRAVITY:
            self._note(_unit_problem(size) + OFF)
            return None
        upright = limits.upright_cosine * size
        if force[2] < upright and self._settings.motion != "walking":
            self._note(TILTED)
        if sample.orientation and dot(up_from(sample.orientation), force) < upright:
            self._note(WRONG_ORIENTATION)
            sample = sample._replace(orientation=None)
        if not usable or jolt > limits.knock:
            return None
        return sample._replace(orientation=None) if self._lasts(WRONG_ORIENTATION) else sample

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

    def _note(self, problem: str) -> None:
        first, last = self._signs.get(problem, (-math.inf, -math.inf))
        goes_on = self._lasts(problem) or self._age - last < self.parameters.averaging_time / 2
        self._signs[problem] = first if goes_on else self._age, self._age

    def _lasts(self, problem: str) -> bool:
        (first, last), limits = self._signs.get(problem, (0.0, 0.0)), self.parameters
        return last - first > limits.averaging_time and self._age - last < limits.forget_time


def _unit_problem(size: float) -> str:
    if 0.8 < size < 1.2:
        return "the IMU feels a gravity of about 1: set imu_acceleration_unit to g"
    if size < GRAVITY:
        return "the IMU feels no gravity: set imu_has_gravity to false"
    return "the IMU feels far too much gravity: check imu_acceleration_unit and imu_has_gravity"
