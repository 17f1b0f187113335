"""How a member gets from one key pose to the next.

A key pose is a position p and a heading h, each as x + iy. A leg is linear in them:
p' = p + shift h, and h' = turn h. So the heading may be wholly unknown, and the length of h is the
odometer's scale. With no odometry, h is the velocity in units of the typical speed.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.joint import Joint, Rows
from rss_localization.cooperative.team.report import Tally
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.state import SIZE, SensorErrorParameters

POSE = np.arange(4)  # a key pose's columns
_AT_REST = [0.0] * SIZE


@dataclass(frozen=True)
class LegParameters:
    """What the odometer's own variances leave out."""

    scale_std: float = SensorErrorParameters.scale_std
    scale_distance: float = 100.0  # m over which the scale changes, as floors do
    veer_std: float = 0.04  # rad/m, from wheels of unequal size
    turn_scale_std: float = 0.05  # from a wrong wheel base
    least_std: float = 1e-3  # m and rad


class Leg(NamedTuple):
    """The first two variances are the odometer's, whose level is learned."""

    shift: complex
    turn: complex
    shift_variance: float
    turn_variance: float
    position_variance: float
    heading_variance: float  # on each axis
    shared_variance: float = 0.0
    ahead: float = 0.0  # m, and
    angle: float = 0.0  # rad, on which the odometer's veer and its turns' scale error act
    scale_variance: float = 0.0  # along the heading alone

    @classmethod
    def between(cls, first: Tally, last: Tally, limits: LegParameters = LegParameters()) -> "Leg":
        """From two tallies of one run."""
        shift, least = (last.place - first.place) * cmath.rect(1, -first.yaw), limits.least_std**2
        of_shift = max(last.shift_variance - first.shift_variance, 0.0)
        of_turn = max(last.turn_variance - first.turn_variance, 0.0)
        coasted = last.coasted - first.coasted
        if first.is_coasting != last.is_coasting or (coasted > 0 and not last.is_coasting):
            return cls(0j, 0j, of_shift, 0.0, abs(shift) ** 2 + least, 0.5 + last.is_coasting / 2)
        if coasted <= 0:
            rescaling = 2 * limits.scale_std**2 * abs(shift) / limits.scale_distance
            angle, ahead = last.yaw - first.yaw, math.copysign(abs(shift), shift.real)
            variances = of_shift, of_turn, least, least, 0.0
            return cls(shift, cmath.rect(1, angle), *variances, ahead, angle, rescaling)
        speed, move = abs(shift) / coasted, Coast(coasted, 1.0).linearised(_AT_REST)
        of_position, of_velocity = speed**2 * move.position_variance, move.velocity_variance
        variances = (
            of_shift,
            0.0,
            of_position + least,
            of_velocity + least,
            speed * move.shared_variance,
        )
        return cls(speed * move.reach, move.kept, *variances)


class Legs:
    """Several legs, with their noise for the headings that are now believed.

    For each, `origins` has the column of the key pose and that of the odometer's two errors, and
    `levels` the factors on the shift's and the turn's variance.
    """

    def __init__(self, legs: Sequence[Leg], origins: Ints, levels: Floats, joint: Joint) -> None:
        shift, turn, *variances = np.array(legs, dtype=complex).reshape(-1, 10).T
        of_shift, of_turn, of_position, of_heading, shared, *arms, of_scale = np.real(variances)
        self.columns, self._errors = origins[:, :1] + POSE, origins[:, 1:] + POSE[:2]
        self._arms, self._about = np.transpose(arms), joint.mean[self._errors]
        bend = np.exp(0.5j * (self._arms * self._about).sum(axis=1))
        shift, turn = shift * bend, turn * bend**2
        self.transition = np.zeros((len(legs), 4, 4))
        self.transition[:, 0, 0] = self.transition[:, 1, 1] = 1
        self.transition[:, :2, 2:], self.transition[:, 2:, 2:] = map(_multiplying, (shift, turn))
        # An error of the turn acts across the heading, and has on average half the leg to act on.
        heading = self.columns[:, 2:]
        mean = joint.mean[heading]
        second = joint.covariance[heading[:, :, None], heading[:, None]]
        is_known = 4 * np.trace(second, axis1=1, axis2=2) < (mean**2).sum(axis=1)
        second += mean[:, :, None] * mean[:, None]
        is_driven = np.abs(turn) > 1 - 1e-9
        self._in_body = (is_known & is_driven) / np.trace(second, axis1=1, axis2=2)
        across = self.transition[:, :, [3, 2]] * [1, -1] * [[0.5], [0.5], [1], [1]]
        self._per_error = across @ mean[:, :, None] * self._arms[:, None]
        self.parts = np.zeros((2, len(legs), 4, 4))
        self.parts[0, :, 0, 0] = self.parts[0, :, 1, 1] = of_shift * levels[:, 0]
        self.parts[1] = across @ second @ across.transpose(0, 2, 1)
        self.parts[1] *= (of_turn * levels[:, 1])[:, None, None]
        self.noise, turning = self.parts.sum(axis=0), self.transition[:, 2:, 2:]
        along = turning @ second @ turning.transpose(0, 2, 1)
        self.noise[:, 2:, 2:] += of_scale[:, None, None] * along
        self.noise[:, POSE, POSE] += np.array([of_position] * 2 + [of_heading] * 2).T
        self.noise[:, POSE, [2, 3, 0, 1]] += shared[:, None]

    def rows(self, ends: Ints, joint: Joint) -> Rows:
        """Four equations for each, which lead to the key poses at the columns `ends`."""
        columns, jacobian, residuals, _ = self._whitened(ends, joint)
        return Rows(columns.repeat(4, axis=0), jacobian.reshape(-1, 10), -residuals.ravel())

    def misfits(self, ends: Ints, joint: Joint) -> tuple[Floats, Floats]:
        """For each leg and each level, its share of the squared residual, and what is expected.

        These are the terms of variance component estimation (Foerstner 1979).
        """
        columns, jacobian, residuals, whiten = self._whitened(ends, joint)
        spread = joint.covariance[columns[:, :, None], columns[:, None]]
        unexplained = np.eye(4) - jacobian @ spread @ jacobian.transpose(0, 2, 1)
        parts = whiten @ self.parts @ whiten.transpose(0, 2, 1)
        squares = residuals * residuals.transpose(0, 2, 1)
        return (parts * squares).sum(axis=(2, 3)).T, (parts * unexplained).sum(axis=(2, 3)).T

    def _whitened(self, ends: Ints, joint: Joint) -> tuple[Ints, Floats, Floats, Floats]:
        # A ridge keeps the factor real where a huge turn's error swamps the rest.
        ridge = 1e-12 * np.trace(self.noise, axis1=1, axis2=2)[:, None, None] * np.eye(4)
        whiten = np.linalg.inv(np.linalg.cholesky(self.noise + ridge))
        origins, later = joint.mean[self.columns][:, :, None], ends[:, None] + POSE
        errors = joint.mean[later][:, :, None] - self.transition @ origins
        errors -= self._per_error @ (joint.mean[self._errors] - self._about)[:, :, None]
        # The errors are the odometer's, so they turn and grow with the heading. Otherwise the
        # whole team could shrink to make them smaller.
        per_heading = joint.complex_at(self.columns[:, 2]).conj() * self._in_body
        slopes = self.transition.copy()
        for row in 0, 2:
            factor = (errors[:, row, 0] + 1j * errors[:, row + 1, 0]) * per_heading
            slopes[:, row : row + 2, 2:] += _multiplying(factor)
        jacobian = np.concatenate([-whiten @ slopes, whiten, -whiten @ self._per_error], axis=2)
        return np.hstack([self.columns, later, self._errors]), jacobian, whiten @ errors, whiten


def _multiplying(factors: Complexes) -> Floats:
    """The matrices that multiply x + iy by these."""
    x, y = factors.real, factors.imag
    return np.array([x, -y, y, x]).T.reshape(-1, 2, 2)


def unit_headings(columns: Ints, joint: Joint, limits: LegParameters = LegParameters()) -> Rows:
    """That the odometer's scale is about one, for those key poses whose heading is known."""
    heading, spread = joint.complex_at(columns + 2), joint.covariance.diagonal()
    length = np.abs(heading) + 1e-9
    along = heading / length
    across = spread[columns + 2] * along.imag**2 + spread[columns + 3] * along.real**2
    across -= 2 * joint.covariance[columns + 2, columns + 3] * along.real * along.imag
    weights = (across < length / 4) / np.sqrt(limits.scale_std**2 + across**2 / 2)
    jacobian = weights[:, None] * np.column_stack([along.real, along.imag])
    return Rows(columns[:, None] + POSE[2:], jacobian, weights * (1 - length))


def is_heading_known(yaw_variance: float) -> bool:
    """Whether a Gaussian over the yaw says which way the robot faces."""
    return yaw_variance < (math.pi / 4) ** 2
