"""A member's own dead reckoning, as the sums that it reports and the increments between them.

A pose is a position p and a heading h, each as x + iy. An increment is linear in them:
p' = p + shift h, and h' = turn h. So the heading may be wholly unknown, and the length of h is the
odometer's scale. While it coasts, h is the velocity in units of the typical speed.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team.report import OdometrySums
from rss_localization.gaussian import Gaussian
from rss_localization.measurements import Imu, Odometry
from rss_localization.models.geometry import Step
from rss_localization.models.odometry_error import WHEELS
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.odometry import OdometryParameters
from rss_localization.motion.state import SIZE, Move

LEAST_VARIANCE = 1e-6  # m^2 and rad^2, of an increment
SPEED_TIME = 0.1  # s over which the speeds are averaged
LONGEST_GAP = 3.0  # times `sensor_timeout`, beyond which the robot counts as having no odometry


class Increment(NamedTuple):
    """The move between two sums of one run. Variances of the position are on each axis."""

    shift: complex
    turn: complex
    shift_variance: float  # these two are the odometer's own, and their level is learned
    turn_variance: float
    position_variance: float = LEAST_VARIANCE  # these three are those of coasting
    heading_variance: float = LEAST_VARIANCE
    cross_covariance: float = 0.0
    distance: float = 0.0  # m that were driven, negative in reverse
    angle: float = 0.0  # rad

    @classmethod
    def between(cls, first: OdometrySums, last: OdometrySums) -> "Increment":
        """Where coasting begins or ends, h changes its meaning and so is forgotten."""
        shift = Step.between(first, last).shift
        of_shift = max(last.shift_variance - first.shift_variance, 0.0)
        coasted = last.coasted - first.coasted
        if first.is_coasting != last.is_coasting or (coasted > 0 and not last.is_coasting):
            of_position, of_heading = abs(shift) ** 2, 1.0 if last.is_coasting else 0.5
            return cls(0j, 0j, of_shift, 0.0, of_position + LEAST_VARIANCE, of_heading)
        if coasted <= 0:
            of_turn = max(last.turn_variance - first.turn_variance, 0.0)
            angle, distance = last.yaw - first.yaw, math.copysign(abs(shift), shift.real)
            turn = cmath.rect(1, angle)
            return cls(shift, turn, of_shift, of_turn, distance=distance, angle=angle)
        speed, move = abs(shift) / coasted, Coast(coasted, 1.0).linearised([0.0] * SIZE)
        return cls(
            shift=speed * move.reach,
            turn=move.kept,
            shift_variance=of_shift,
            turn_variance=0.0,
            position_variance=speed**2 * move.position_variance + LEAST_VARIANCE,
            heading_variance=move.velocity_variance + LEAST_VARIANCE,
            cross_covariance=speed * move.shared_variance,
        )

    def predict(self, pose: Gaussian, noise_levels: Sequence[float] = (1.0, 1.0)) -> Gaussian:
        """The pose after a short increment, whose noise is taken to be the same on both axes."""
        shift, turn = self.shift, complex(self.turn)
        transition = np.array(
            [
                (1, 0, shift.real, -shift.imag),
                (0, 1, shift.imag, shift.real),
                (0, 0, turn.real, -turn.imag),
                (0, 0, turn.imag, turn.real),
            ]
        )
        covariance: Floats = transition @ pose.covariance @ transition.T
        of_position = noise_levels[0] * self.shift_variance + self.position_variance
        of_heading = noise_levels[1] * self.turn_variance + self.heading_variance
        covariance.flat[::5] += of_position, of_position, of_heading, of_heading
        return Gaussian(transition @ pose.mean, covariance)


class Odometer:
    """Wheels or steps move the sums. An IMU alone gives `moves`, which need a velocity."""

    def __init__(self, settings: TeamSettings) -> None:
        self.velocity, self._turn_rate = 0j, 0.0  # in the body frame
        self._settings, self.reckoning = settings, DeadReckoning(settings)
        self._imu_check = ImuCheck(settings)
        self._samples: list[Imu | Odometry] = []
        self._sums = OdometrySums(-math.inf, is_coasting=settings.motion in ("none", "imu"))
        self._sampled_at, self._is_fed = -math.inf, settings.motion == "walking"
        self._has_imu, self._speed = False, 0.0
        self._moved_to: OdometrySums | None = None

    @property
    def is_inertial(self) -> bool:
        """Whether an IMU is all that it gets."""
        return self._has_imu and not self._is_fed

    def add(self, sample: Imu | Odometry, *, is_used: bool = True) -> None:
        """In any order between calls of `sums_at`. One that is not used only informs the check."""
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
        now, self._speed = self.sums_at(t), speed
        last, self._moved_to = self._moved_to or now, now
        if self.is_inertial:
            return self.reckoning.take(t)
        if now.coasted > last.coasted:
            return [Coast(now.coasted - last.coasted, self._settings.typical_speed)]
        step = Increment.between(last, now)
        if not (step.shift or step.angle):
            return []
        stds = math.sqrt(step.shift_variance), math.sqrt(step.turn_variance)
        veer, velocity = WHEELS.veer_std * abs(step.shift), self.velocity * step.turn
        return [
            Displacement(
                now.t - last.t,
                step.shift,
                step.angle,
                velocity,
                *stds,
                veer,
                shift_exponent=OdometryParameters.shift_exponent,
            )
        ]

    def restart(self, t: float) -> None:
        """Let the sums be zero at `t`."""
        now = self.sums_at(t)
        sums = self._sums
        if t - sums.t > self._settings.sensor_timeout:
            self._sums = OdometrySums(t, is_coasting=now.is_coasting)
            self.velocity, self._turn_rate = 0j, 0.0
        else:
            place, yaw = Step.between(now, sums).shift, sums.yaw - now.yaw
            self._sums = OdometrySums(sums.t, place, yaw, is_coasting=sums.is_coasting)
        self._moved_to = self.sums_at(t)

    def sums_at(self, t: float, *, extrapolates: bool = True) -> OdometrySums:
        """The sums at about the newest sample or later; it may extrapolate from there."""
        if self._sums.t == -math.inf:
            self._sums = self._sums._replace(t=t)
        if self._samples:
            self._integrate(t)
        since, place, yaw, of_shift, of_turn, coasted, is_coasting = self._sums
        speed, timeout = self._settings.typical_speed, self._settings.sensor_timeout
        if is_coasting or t - since > LONGEST_GAP * timeout:
            gap = max(t - since, 0.0)
            place += cmath.rect(speed * gap, yaw)
            return OdometrySums(t, place, yaw, of_shift, of_turn, coasted + gap, True)
        ahead = max(min(t - since, timeout), -timeout) * extrapolates
        turn, unseen = self._turn_rate * ahead, max(t - since - timeout, 0.0)
        place += self.velocity * cmath.rect(ahead, yaw + turn / 2)
        return OdometrySums(
            t, place, yaw + turn, of_shift + (speed * unseen) ** 2, of_turn, coasted
        )

    def _integrate(self, t: float) -> None:
        self._samples.sort(key=lambda sample: (sample.t, isinstance(sample, Odometry)))
        due = [sample for sample in self._samples if self._sampled_at <= sample.t <= t]
        self._samples = [sample for sample in self._samples if sample.t > t]
        for sample in due:
            self.reckoning.add(sample, self._speed if self.is_inertial else abs(self.velocity))
        if due and self.is_inertial:
            self._sampled_at = due[-1].t
        if not due or due[-1].t == self._sampled_at:  # a move that takes no time would be lost
            return
        self._sampled_at = due[-1].t
        until = next((s.t for s in reversed(due) if isinstance(s, Odometry)), due[-1].t)
        moves, bridge = self.reckoning.take(due[-1].t), self.reckoning.bridge
        for move in [bridge] if bridge else moves:
            if isinstance(move, Displacement):
                self._drive(move, until, is_bridge=bridge is not None)

    def _drive(self, move: Displacement, until: float, *, is_bridge: bool) -> None:
        since, place, yaw, of_shift, of_turn, coasted, was_coasting = self._sums
        speed, timeout = self._settings.typical_speed, self._settings.sensor_timeout
        gap = until - since - (0.0 if is_bridge else move.duration)
        if was_coasting or gap > LONGEST_GAP * timeout:
            place += cmath.rect(speed * (until - since), yaw)
            coasted += until - since
        elif gap > timeout:
            of_shift += 2 * (speed * gap) ** 2  # sums within the gap may be off both ways
        if move.shift or move.turn:
            of_shift, of_turn = of_shift + move.shift_std**2, of_turn + move.turn_std**2
        place += move.shift * cmath.rect(1, yaw)
        self._sums = OdometrySums(
            until, place, yaw + move.turn, of_shift, of_turn, max(coasted, 0.0)
        )
        # Samples that come in bursts would give wild speeds one by one.
        span, body = max(move.duration, SPEED_TIME), move.shift * cmath.rect(1, -move.turn / 2)
        self.velocity += (body - self.velocity * move.duration) / span
        self._turn_rate += (move.turn - self._turn_rate * move.duration) / span
