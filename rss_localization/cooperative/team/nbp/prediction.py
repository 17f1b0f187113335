"""Where a member's own history puts it: weighted samples, moved as a tracker's particles are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS
from rss_localization.cooperative.team.nbp.symmetry import Symmetry
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, NOISINESS, POSITION, VELOCITY, Move
from rss_localization.site.walls import Walls
from rss_localization.tracking.estimate import UNKNOWN_YAW_VARIANCE
from rss_localization.tracking.filters.particle import ParticleParameters
from rss_localization.tracking.filters.sampling import normalise, paired_noise, systematic_resample

MOTION = np.r_[POSITION, VELOCITY, HEADING]
FILTER = ParticleParameters()


@dataclass(frozen=True)
class PredictionParameters:
    """It resamples, and meets walls, by the parameters of the tracker's `FILTER`."""

    samples: int = 1500
    fewest_samples: float = 100.0  # effective ones, below which they cannot stand for a product
    noisiness_time: float = 60.0  # s for which a sample's level of noise lasts


class Prediction:
    """`excess` is the covariance that the samples leave out, as teammates' errors are shared."""

    def __init__(
        self,
        position: Mixture,
        speed: float,
        rng: np.random.Generator,
        parameters: PredictionParameters,
        yaw: tuple[float, float] = (0.0, UNKNOWN_YAW_VARIANCE),
    ) -> None:
        self.parameters, self._rng = parameters, rng
        self._states = state.prior_std(speed)[:, None] * self._noise(state.SIZE)
        self._states[POSITION] = position.draw(self._noise(2).T).T
        self.log_weights = np.zeros(parameters.samples)
        self.excess: Floats = np.zeros((2, 2))
        # Until it moves, no link says anything of the heading, and resampling would only thin it.
        self._untested_yaw: tuple[float, float] | None = yaw
        self._jitter_headings()

    @property
    def points(self) -> Floats:
        """The positions, of shape (samples, 2)."""
        return self._states[POSITION].T

    def position(self, log_factors: Floats | float = 0.0) -> Mixture:
        """Of the samples, if they are also weighed by these."""
        weights = normalise(self.log_weights + log_factors)
        return cluster(self.points, weights, MOST_COMPONENTS, 1e-6)

    def moments(self, log_factors: Floats | float = 0.0) -> Gaussian:
        """Of the motion state, likewise."""
        weights, states = normalise(self.log_weights + log_factors), self._states[MOTION]
        away = states - (mean := states @ weights)[:, None]
        return Gaussian(mean, away * weights @ away.T)

    def resolves(self, log_factors: Floats) -> bool:
        """Whether enough samples would be left after weighing by these."""
        return self._effective(log_factors) > self.parameters.fewest_samples

    def move(self, moves: Sequence[Move], walls: Walls | None, origin: Floats) -> None:
        """The samples' positions are relative to `origin`."""
        states, before = self._states, self._states[POSITION].copy()
        for move in moves:
            lifetimes = move.duration / self.parameters.noisiness_time
            state.wander(states[NOISINESS], self._noise(1)[0], lifetimes)
            move.jump(states, self._rng)
            move.apply(states, self._noise(move.noise_size))
        self._untested_yaw = None
        if walls is not None:
            start, end = before + origin[:, None], states[POSITION] + origin[:, None]
            blocked = walls.blocks(start, end) & ~walls.occupied(start)
            states[POSITION, blocked], states[VELOCITY, blocked] = before[:, blocked], 0.0
            self.log_weights += blocked * math.log(FILTER.wall_likelihood)

    def shuffle(self, symmetry: Symmetry, origin: Floats) -> None:
        """Put each sample at one of its images, which leaves the exact belief as it is."""
        pivot, rows = symmetry.pivot - complex(*origin), (POSITION, VELOCITY, HEADING)
        vectors = np.array([state.as_complex(self._states[part]) for part in rows])
        vectors[0] -= pivot
        vectors = symmetry.shuffled(vectors, self._rng)
        vectors[0] += pivot
        for part, vector in zip(rows, vectors, strict=True):
            state.store(self._states[part], vector)

    def weigh(self, log_factors: Floats) -> None:
        """For good, by factors that it `resolves`."""
        self.log_weights += log_factors
        if self._effective(0.0) < FILTER.resample_below * self.parameters.samples:
            position = self.position()
            root = np.linalg.cholesky(np.tensordot(position.weights, position.covariances, 1))
            self._resample()
            self._states[POSITION] += FILTER.bandwidth * root @ self._noise(2)

    def redraw(self, log_factors: Floats, product: Mixture) -> None:
        """For factors that are too sharp: the positions come from their `product` with it.

        The other states come from the samples that fit best, as far as enough of them are left.
        """
        while not self.resolves(log_factors) and np.ptp(log_factors) > 1:
            log_factors = log_factors / 2
        self.log_weights += log_factors
        self._resample()
        self._states[POSITION] = product.draw(self._noise(2).T).T

    def _resample(self) -> None:
        count = self.parameters.samples
        chosen = systematic_resample(normalise(self.log_weights), count, self._rng)
        self._states, self.log_weights = self._states[:, chosen], np.zeros(count)
        self._jitter_headings()

    def _jitter_headings(self) -> None:
        headings = state.as_complex(self._states[HEADING])
        if self._untested_yaw:
            yaw, variance = self._untested_yaw
            headings = np.exp(1j * np.full(len(headings), yaw))
            std = math.sqrt(variance) if variance < UNKNOWN_YAW_VARIANCE else math.tau
        else:
            std = FILTER.bandwidth * math.sqrt(max(2 - 2 * abs(headings.mean()), 0.0))
        state.store(self._states[HEADING], headings * state.rotation(std * self._noise(1)[0]))

    def _effective(self, log_factors: Floats | float) -> float:
        weights = normalise(self.log_weights + log_factors)
        return 1 / float(weights @ weights)

    def _noise(self, rows: int) -> Floats:
        return paired_noise(rows, self.parameters.samples, self._rng)
