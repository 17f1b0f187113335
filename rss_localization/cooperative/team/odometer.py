"""Sums a member's own dead reckoning into the tally that it reports."""

import cmath
import math

from rss_localization.cooperative.team.legs import Leg
from rss_localization.cooperative.team.report import Tally
from rss_localization.measurements import Imu, Odometry
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.odometry import OdometryParameters
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import Move

SPEED_TIME = 0.1  # s over which the speeds are averaged
LONGEST_GAP = 3.0  # times `sensor_timeout`, beyond which the robot counts as having no odometry


class Odometer:
    """Wheels or steps move the tally. An IMU alone gives `moves`, which need a velocity."""

    def __init__(self, settings: MotionSettings) -> None:
        self.velocity, self._turn_rate = 0j, 0.0  # in the body frame
        self._settings, self._reckoning = settings, DeadReckoning(settings)
        self._imu_check = ImuCheck(settings)
        self._samples: list[Imu | Odometry] = []
        self._sums = Tally(-math.inf, is_coasting=settings.motion in ("none", "imu"))
        self._sampled_at, self._is_fed = -math.inf, settings.motion == "walking"
        self._has_imu, self._speed = False, 0.0
        self._moved_to: Tally | None = None

    @property
    def is_inertial(self) -> bool:
        """Whether an IMU is all that it gets."""
        return self._has_imu and not self._is_fed

    @property
    def slips(self) -> bool:
        """Whether the gyro contradicts the wheels."""
        return self._reckoning.wheels_slip

    @property
    def has_driven(self) -> bool:
        """Whether wheels or steps have ever moved it."""
        return self._reckoning.knows_heading

    def add(self, sample: Imu | Odometry, *, is_used: bool = True) -> None:
        """In any order between calls of `tally`. One that is not used only informs the check."""
        if isinstance(sample, Odometry):
            self._imu_check.gyro.compare(sample)
        elif checked := self._imu_check.checked(sample):
            sample = checked
        else:
            return
        if not is_used:
            return
        self._is_fed |= isinstance(sample, Odometry)
        self._has_imu |= isinstance(sample, Imu)
        self._samples.append(sample)

    def moves(self, t: float, speed: float) -> list[Move]:
        """Since the last call, for a filter whose estimate has this speed."""
        now, self._speed = self.tally(t), speed
        last, self._moved_to = self._moved_to or now, now
        if self.is_inertial:
            return self._reckoning.take(t)
        if now.coasted > last.coasted:
            return [Coast(now.coasted - last.coasted, self._settings.typical_speed)]
        leg = Leg.between(last, now)
        if not (leg.shift or leg.angle):
            return []
        stds = math.sqrt(leg.shift_variance), math.sqrt(leg.turn_variance)
        veer, velocity = OdometryParameters.veer_std * abs(leg.shift), self.velocity * leg.turn
        return [
            Displacement(
                now.t - last.t,
                leg.shift,
                leg.angle,
                velocity,
                *stds,
                veer,
                shift_exponent=OdometryParameters.shift_exponent,
            )
        ]

    def restart(self, t: float) -> None:
        """Let the sums be zero at `t`."""
        now = self.tally(t)
        sums, back = self._sums, cmath.rect(1, -now.yaw)
        if t - sums.t > self._settings.sensor_timeout:
            self._sums, self.velocity, self._turn_rate = (
                Tally(t, is_coasting=now.is_coasting),
                0j,
                0,
            )
        else:
            place, yaw = (sums.place - now.place) * back, sums.yaw - now.yaw
            self._sums = Tally(sums.t, place, yaw, is_coasting=sums.is_coasting)
        self._moved_to = self.tally(t)

    def tally(self, t: float, *, is_carried: bool = True) -> Tally:
        """The sums at about the newest sample or later; from there on at its speed, if carried."""
        if self._sums.t == -math.inf:
            self._sums = self._sums._replace(t=t)
        if self._samples:
            self._integrate(t)
        since, place, yaw, of_shift, of_turn, coasted, is_coasting = self._sums
        speed, timeout = self._settings.typical_speed, self._settings.sensor_timeout
        if is_coasting or t - since > LONGEST_GAP * timeout:
            gap = max(t - since, 0.0)
            place += cmath.rect(speed * gap, yaw)
            return Tally(t, place, yaw, of_shift, of_turn, coasted + gap, True)
        ahead = max(min(t - since, timeout), -timeout) * is_carried
        turn, unseen = self._turn_rate * ahead, max(t - since - timeout, 0.0)
        place += self.velocity * cmath.rect(ahead, yaw + turn / 2)
        return Tally(t, place, yaw + turn, of_shift + (speed * unseen) ** 2, of_turn, coasted)

    def _integrate(self, t: float) -> None:
        self._samples.sort(key=lambda sample: (sample.t, isinstance(sample, Odometry)))
        due = [sample for sample in self._samples if self._sampled_at <= sample.t <= t]
        self._samples = [sample for sample in self._samples if sample.t > t]
        for sample in due:
            self._reckoning.add(sample, self._speed if self.is_inertial else abs(self.velocity))
        if due and self.is_inertial:
            self._sampled_at = due[-1].t
        if not due or due[-1].t == self._sampled_at:  # a move that takes no time would be lost
            return
        self._sampled_at = due[-1].t
        until = next((s.t for s in reversed(due) if isinstance(s, Odometry)), due[-1].t)
        moves, bridge = self._reckoning.take(due[-1].t), self._reckoning.bridge
        for move in [bridge] if bridge else moves:
            if isinstance(move, Displacement):
                self._drive(move, until, is_bridge=bridge is not None)

    def _drive(self, move: Displacement, until: float, *, is_bridge: bool) -> None:
        since, place, yaw, of_shift, of_turn, coasted, was_coasting = self._sums
        speed, timeout = self._settings.typical_speed, self._settings.sensor_timeout
        gap = until - since - (0.0 if is_bridge else move.duration)
        if was_coasting or gap > LONGEST_GAP * timeout:
            place, coasted = (
                place + cmath.rect(speed * (until - since), yaw),
                coasted + until - since,
            )
        elif gap > timeout:
            of_shift += 2 * (speed * gap) ** 2  # a tally within the gap may be off both ways
        if move.shift or move.turn:
            of_shift, of_turn = of_shift + move.shift_std**2, of_turn + move.turn_std**2
        place += move.shift * cmath.rect(1, yaw)
        self._sums = Tally(until, place, yaw + move.turn, of_shift, of_turn, max(coasted, 0.0))
        # Samples that come in bursts would give wild speeds one by one.
        span, body = max(move.duration, SPEED_TIME), move.shift * cmath.rect(1, -move.turn / 2)
        self.velocity += (body - self.velocity * move.duration) / span
        self._turn_rate += (move.turn - self._turn_rate * move.duration) / span
