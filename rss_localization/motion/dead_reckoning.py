"""Turns the samples between two updates into moves, from the best sensor that is alive."""

import math
from dataclasses import dataclass

from rss_localization.measurements import Imu, Odometry
from rss_localization.motion.attitude import Attitude, AttitudeParameters
from rss_localization.motion.constant_velocity import Coast, ConstantVelocityParameters
from rss_localization.motion.inertial import InertialIntegrator, InertialParameters
from rss_localization.motion.odometry import OdometryIntegrator, OdometryParameters
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import Move, SensorErrorParameters
from rss_localization.motion.walking import StepIntegrator, WalkingParameters
from rss_localization.snapshot import snapshot


@dataclass(frozen=True)
class MotionParameters:
    """The parameters of each motion model."""

    rest_speed: float = 0.1  # m/s; below this estimated speed, a quiet IMU is at rest; empirical
    gyro_gap: float = 0.25  # s without a sample, after which the wheels give the turn
    knock_rate: float = 4.0  # rad/s beyond the wheels' turn; nobody turns a robot that fast
    attitude: AttitudeParameters = AttitudeParameters()
    odometry: OdometryParameters = OdometryParameters()
    inertial: InertialParameters = InertialParameters()
    walking: WalkingParameters = WalkingParameters()
    constant_velocity: ConstantVelocityParameters = ConstantVelocityParameters()
    errors: SensorErrorParameters = SensorErrorParameters()


class DeadReckoning:
    """Feed it samples in time order, and `take` the moves at each update."""

    def __init__(
        self, settings: MotionSettings, parameters: MotionParameters = MotionParameters()
    ) -> None:
        self.parameters = parameters
        self.source = "none"  # the sensors behind the last moves
        self.knows_heading = False  # whether any sensor has tied the heading to the body
        self.imu_yaw: float | None = None
        self.driven = self.turned = 0.0  # the sums of all moves
        # After a gap in the odometry: its whole move since the last `take` at which it was live.
        self.bridge: Move | None = None
        self._settings = settings
        self._covered_until = -math.inf
        self._rate = -math.inf, 0.0  # when the gyro's z last changed, and to what
        self._gyro_turn: float | None = None  # since the last odometry sample, if it saw all
        walking = settings.motion == "walking"
        self._attitude = Attitude(
            walking=walking, trusted=settings.trust_imu, parameters=parameters.attitude
        )
        self._wheels = OdometryIntegrator(settings, parameters.odometry, parameters.errors)
        self._imu = (
            StepIntegrator(settings, parameters.walking, parameters.errors)
            if walking
            else InertialIntegrator(settings, parameters.inertial, parameters.errors)
        )
        self._spare: StepIntegrator | InertialIntegrator | None = None  # at the last `take`

    @property
    def wheels_slip(self) -> bool:
        """Whether the gyro contradicts them."""
        return self.source == "odom+gyro" and self._wheels.turns.disagrees

    @property
    def wheels_rest(self) -> bool:
        """Whether they are alive, and their last sample showed no move."""
        return self.source.startswith("odom") and self._wheels.still

    @property
    def gyro_is_frozen(self) -> bool:
        """Whether its rate has lately been without any noise."""
        return self._imu.latest - self._rate[0] > self.parameters.gyro_gap

    def inertial(self) -> list[Move]:
        """The last moves by the IMU alone, if the wheels gave them."""
        if (imu := self._spare) is None or imu.latest <= imu.since:
            return []
        return [imu.move(math.sqrt(self._attitude.gyro_bias_variance))]

    def copy(self) -> "DeadReckoning":
        """An independent snapshot."""
        twin = snapshot(self)
        twin._attitude = snapshot(self._attitude)
        twin._wheels = snapshot(self._wheels)
        twin._imu = snapshot(self._imu)
        return twin

    def add(self, sample: Imu | Odometry, speed: float) -> None:
        """Integrate a sample. `speed` is the filter's estimate, which tells rest from cruising."""
        if isinstance(sample, Odometry):
            has_gyro = sample.t - self._imu.latest <= self.parameters.gyro_gap
            self._wheels.add(sample, self._gyro_turn if has_gyro else None)
            self._gyro_turn = 0.0 if has_gyro else None
            return
        if sample.angular_velocity[2] != self._rate[1]:
            self._rate = sample.t, sample.angular_velocity[2]
        still = (
            self._wheels.still
            if self._wheels.is_live(sample.t)
            else speed < self.parameters.rest_speed
        )
        duration = sample.t - self._imu.latest if self._imu.is_live(sample.t) else 0.0
        levelled = self._attitude.add(sample, duration, may_be_still=still)
        self._imu.add(levelled, self._attitude, may_be_still=still)
        fastest = self.parameters.knock_rate + abs(self._wheels.turn_rate)
        if duration > self.parameters.gyro_gap or abs(levelled.turn) > fastest * duration:
            self._gyro_turn = None
        elif self._gyro_turn is not None:
            self._gyro_turn += levelled.turn
        if sample.orientation is not None:
            x, y, z, w = sample.orientation
            self.imu_yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)

    def take(self, t: float) -> list[Move]:
        """The moves since the last call. Constant velocity fills the time that no sensor covers."""
        sensors, has_imu = (self._wheels, self._imu), self._imu.is_live(t)
        live = self._wheels if self._wheels.is_live(t) else self._imu if has_imu else None
        # What a sensor measured before it fell silent still counts.
        sensor = live or next((s for s in sensors if s.latest > s.since), None)
        moves: list[Move] = []
        if sensor:
            moves += self._coast_until(sensor.since)
            if sensor.latest > sensor.since:
                moves.append(sensor.move(math.sqrt(self._attitude.gyro_bias_variance)))
                self.knows_heading = True
                self.driven, self.turned = self.driven + sensor.distance, self.turned + sensor.turn
            self._covered_until = max(self._covered_until, sensor.latest)
        if live is None:
            moves += self._coast_until(t)
        self.bridge = self._wheels.bridge() if live is self._wheels else None
        is_spare = live is self._wheels and has_imu
        self._spare = snapshot(self._imu) if is_spare else None
        self._wheels.restart()
        self._imu.restart()
        if live is self._wheels:
            self.source = "odom+gyro" if has_imu else "odom"
        elif live is self._imu:
            self.source = "walking" if isinstance(live, StepIntegrator) else "imu"
        else:
            self.source = "none"
        return moves

    def _coast_until(self, t: float) -> list[Move]:
        gap, self._covered_until = t - self._covered_until, max(self._covered_until, t)
        if not 0 < gap < math.inf:
            return []
        return [Coast(gap, self._settings.typical_speed, self.parameters.constant_velocity)]
