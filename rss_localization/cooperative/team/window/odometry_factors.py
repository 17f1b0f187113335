"""The factors that tie each keyframe to the one before, by an odometer's `Increment`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team.odometer import Increment
from rss_localization.models.noise_learning import NoiseLevel
from rss_localization.models.odometry_error import OdometryError
from rss_localization.optimisation.factors import Rows
from rss_localization.optimisation.window import SlidingWindow

POSE = np.arange(4)  # a keyframe's columns: the position's x and y, then the heading's
GROUND = 0  # the column of a keyframe that is fixed at the origin; it also stands for "none"


@dataclass(frozen=True)
class OdometryFactorParameters:
    """What an odometer's own variances leave out."""

    # Not the priors of wheels, since steps or commanded speeds may be behind a report.
    error: OdometryError = OdometryError(scale_std=0.12, turn_scale_std=0.05, veer_std=0.04)
    scale_distance: float = 100.0  # m over which the scale changes, as floors do
    # An odometer's variances are multiplied by the team's learned level, and by its own.
    team_level: NoiseLevel = NoiseLevel(1.0, count=0.5, memory=5.0, limits=(1e-3, 10.0))
    own_level: NoiseLevel = NoiseLevel(1.0, count=10.0, memory=30.0, limits=(0.1, 1000.0))


class OdometryEdge(NamedTuple):
    """An increment, and the columns of the unknowns that it ties."""

    increment: Increment
    noise_levels: Sequence[float]  # factors on its variances of the shift and of the turn
    biases: int  # the odometer's veer and its turns' scale error
    origin: int
    end: int = GROUND


class OdometryFactors:
    """end = transition origin + per_bias (biases - their present mean) + noise, for each edge.

    The noise is that for the headings that are now believed.
    """

    def __init__(
        self,
        edges: Sequence[OdometryEdge],
        window: SlidingWindow,
        parameters: OdometryFactorParameters,
    ) -> None:
        table = np.array([edge.increment for edge in edges], dtype=complex)
        shift, turn, *others = table.reshape(-1, len(Increment._fields)).T
        of_shift, of_turn, of_position, of_heading, cross, distance, angle = np.real(others)
        self._origins = np.array([edge.origin for edge in edges], dtype=int)[:, None] + POSE
        self._ends = np.array([edge.end for edge in edges], dtype=int)[:, None] + POSE
        self._biases = np.array([edge.biases for edge in edges], dtype=int)[:, None] + POSE[:2]
        self._window, self._linearised_biases = window, window.mean[self._biases]

        # The turn's error is veer * distance + scale error * angle. Half of it acts on the shift.
        levers = np.column_stack([distance, angle])
        half_error = np.exp(0.5j * (levers * self._linearised_biases).sum(axis=1))
        shift, turn = shift * half_error, turn * half_error**2
        self.transition = np.zeros((len(edges), 4, 4))
        self.transition[:, 0, 0] = self.transition[:, 1, 1] = 1
        self.transition[:, :2, 2:], self.transition[:, 2:, 2:] = map(_multiplying, (shift, turn))
        per_turn = self.transition[:, :, [3, 2]] * [1, -1] * [[0.5], [0.5], [1], [1]]

        columns = self._origins[:, 2:]
        heading = window.mean[columns]
        spread = window.covariance[columns[:, :, None], columns[:, None]]
        second_moment = spread + heading[:, :, None] * heading[:, None]
        is_known = 4 * np.einsum("eii->e", spread) < (heading**2).sum(axis=1)
        is_driven = np.abs(turn) > 1 - 1e-9
        self._per_squared_heading = (is_known & is_driven) / np.einsum("eii->e", second_moment)
        self._per_bias = per_turn @ heading[:, :, None] * levers[:, None]

        levels = np.reshape([edge.noise_levels for edge in edges], (-1, 2))
        self._components = np.zeros((2, len(edges), 4, 4))  # of the noise, one for each level
        self._components[0, :, 0, 0] = self._components[0, :, 1, 1] = of_shift * levels[:, 0]
        self._components[1] = per_turn @ second_moment @ per_turn.transpose(0, 2, 1)
        self._components[1] *= (of_turn * levels[:, 1])[:, None, None]
        self.noise = self._components.sum(axis=0)
        # The scale is a random walk over the distance, which acts along the heading alone.
        of_scale = 2 * parameters.error.scale_std**2 * np.abs(distance) / parameters.scale_distance
        turning = self.transition[:, 2:, 2:]
        along = turning @ second_moment @ turning.transpose(0, 2, 1)
        self.noise[:, 2:, 2:] += of_scale[:, None, None] * along
        self.noise[:, POSE, POSE] += np.array([of_position] * 2 + [of_heading] * 2).T
        self.noise[:, POSE, [2, 3, 0, 1]] += cross[:, None]

    def rows(self) -> Rows:
        """Four equations for each edge."""
        columns, jacobian, errors, _ = self._whitened()
        columns = columns.repeat(4, axis=0)
        return Rows(columns, jacobian.reshape(columns.shape), -errors.ravel())

    def variance_components(self) -> tuple[Floats, Floats]:
        """For each edge and level: its share of the squared residual, and the redundancy."""
        columns, jacobian, errors, whiten = self._whitened()
        spread = self._window.covariance[columns[:, :, None], columns[:, None]]
        unexplained = np.eye(4) - jacobian @ spread @ jacobian.transpose(0, 2, 1)
        components = whiten @ self._components @ whiten.transpose(0, 2, 1)
        squares = errors * errors.transpose(0, 2, 1)
        found, expected = np.einsum("leij,peij->pel", components, np.array([squares, unexplained]))
        return found, expected

    def _whitened(self) -> tuple[Ints, Floats, Floats, Floats]:
        # A ridge keeps the factor real where a huge turn's error swamps the rest.
        ridge = 1e-12 * np.einsum("eii->e", self.noise)[:, None, None] * np.eye(4)
        whiten = np.linalg.inv(np.linalg.cholesky(self.noise + ridge))
        mean = self._window.mean
        errors = mean[self._ends][:, :, None] - self.transition @ mean[self._origins][:, :, None]
        errors -= self._per_bias @ (mean[self._biases] - self._linearised_biases)[:, :, None]
        # The errors are in the body frame, so they turn and grow with the heading. Otherwise the
        # whole team could shrink to make them smaller.
        heading = self._window.complex_at(self._origins[:, 2])
        per_heading, slopes = heading.conj() * self._per_squared_heading, self.transition.copy()
        for row in 0, 2:
            error = errors[:, row, 0] + 1j * errors[:, row + 1, 0]
            slopes[:, row : row + 2, 2:] += _multiplying(error * per_heading)
        jacobian = np.concatenate([-whiten @ slopes, whiten, -whiten @ self._per_bias], axis=2)
        return (
            np.hstack([self._origins, self._ends, self._biases]),
            jacobian,
            whiten @ errors,
            whiten,
        )


def scale_priors(columns: Ints, scale_std: float, window: SlidingWindow) -> Rows:
    """|heading| = 1, to within the odometer's scale error, where a keyframe's heading is known."""
    x, y, covariance = columns + 2, columns + 3, window.covariance
    heading = window.complex_at(x)
    length = np.abs(heading) + 1e-9
    along = heading / length
    across = covariance[x, x] * along.imag**2 + covariance[y, y] * along.real**2
    across -= 2 * covariance[x, y] * along.real * along.imag
    weights = (across < length / 4) / np.sqrt(scale_std**2 + across**2 / 2)
    jacobian = weights[:, None] * np.column_stack([along.real, along.imag])
    return Rows(np.column_stack([x, y]), jacobian, weights * (1 - length))


def _multiplying(factors: Complexes) -> Floats:
    """The matrices that multiply x + iy by these."""
    x, y = factors.real, factors.imag
    return np.array([x, -y, y, x]).T.reshape(-1, 2, 2)
