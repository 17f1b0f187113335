"""A regularised particle filter, with the radios' biases Rao-Blackwellised."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, POSITION, VELOCITY, Move
from rss_localization.sensors.biases import BiasPrior, ParticleBiases
from rss_localization.sensors.link_bias import LinkBias
from rss_localization.sensors.model import MeasurementModel
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Hypotheses, Transition
from rss_localization.tracking.filters.sampling import normalise, paired_noise, systematic_resample
from rss_localization.tracking.settings import FEWEST_PARTICLES, TrackerSettings


@dataclass(frozen=True)
class ParticleParameters:
    """Of the regularised particle filter."""

    resample_below: float = 0.5  # effective share of the particles; the usual choice
    bandwidth: float = 0.1  # of the kernel that separates resampled twins, in standard deviations
    wall_likelihood: float = 0.3  # of a blocked move; mild, as maps and odometry are imperfect
    forget_every: float = 5.0  # s between widenings of the biases, which are costly


@dataclass(frozen=True)
class Particles:
    """One motion state per column."""

    states: Floats
    weights: Floats
    biases: dict[BiasPrior, ParticleBiases]
    site: Site
    settings: TrackerSettings
    since_forgetting: float = 0.0
    parameters: ParticleParameters = ParticleParameters()

    @classmethod
    def start(
        cls, start: Hypotheses, site: Site, settings: TrackerSettings, rng: np.random.Generator
    ) -> "Particles":
        """Draw the particles."""
        count = settings.particles
        states = _draw(start, count, settings.typical_speed, rng)
        return cls(states, np.full(count, 1 / count), {}, site, settings)

    @cached_property
    def moments(self) -> Gaussian:
        """Of the motion state."""
        mean = self.states @ self.weights
        centred = self.states - mean[:, None]
        return Gaussian(mean, (centred * self.weights) @ centred.T)

    def predict(
        self, moves: Sequence[Move], duration: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Particles", Transition | None]:
        """Resample if the weights call for it, then move."""
        source, states = self._resampled(rng)
        origin = states[POSITION].copy()
        for move in moves:
            move.jump(states, rng)
            move.apply(states, paired_noise(move.noise_size, len(source.weights), rng))
        weights = source.weights.copy()
        self._stop_at_walls(origin, states, weights)
        moved = source._aged(states, weights / weights.sum(), duration)
        return moved, source._transition_to(states) if trace else None

    def update(self, measurement: MeasurementModel) -> "Particles":
        """Weigh each particle by its likelihood."""
        prior, biases = measurement.bias_prior, self.biases
        before = self._biases_of(prior).weighted(self.weights) if prior else None
        likelihood, after = measurement.log_likelihood(self.states, before)
        if prior and after:
            biases = biases | {prior: after}
        weights = normalise(np.log(self.weights + 1e-300) + likelihood)
        return replace(self, weights=weights, biases=biases)

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Particles":
        """Redraw `share` of the particles."""
        count = len(self.weights)
        kept = self._select(rng.permutation(systematic_resample(self.weights, count, rng)))
        fresh = round(share * count)
        kept.states[:, :fresh] = _draw(start, fresh, self.settings.typical_speed, rng)
        return kept

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Particles":
        """Drawn afresh."""
        states = self.states.copy()
        states[HEADING] = _draw_headings(start, len(self.weights), rng)
        return replace(self, states=states)

    def resized(self, share: float, rng: np.random.Generator) -> "Particles":
        """Resampled, if their number changes."""
        count = max(round(share * self.settings.particles), FEWEST_PARTICLES)
        if count == len(self.weights):
            return self
        return self._select(systematic_resample(self.weights, count, rng))

    def bias(self, prior: BiasPrior) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""
        if prior not in self.biases:
            return np.zeros_like(prior.std)
        return self.biases[prior].average(self.weights)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        return self.states[:, systematic_resample(self.weights, count, rng)]

    def _biases_of(self, prior: BiasPrior) -> ParticleBiases:
        return self.biases.get(prior) or self._start_biases(prior)

    def _start_biases(self, prior: BiasPrior) -> ParticleBiases:
        return LinkBias.start(prior, len(self.weights))

    def _resampled(self, rng: np.random.Generator) -> tuple["Particles", Floats]:
        """The particles to go on from, and a copy of their states to move."""
        count = len(self.weights)
        if 1 / (self.weights @ self.weights) >= self.parameters.resample_below * count:
            return self, self.states.copy()
        source = self._select(systematic_resample(self.weights, count, rng))
        return source, self._spread(source.states, rng)

    def _stop_at_walls(self, origin: Floats, states: Floats, weights: Floats) -> None:
        """In place. A particle that is already in a wall may leave it."""
        if (walls := self.site.walls) is not None:
            blocked = np.flatnonzero(walls.blocks(origin, states[POSITION]))
            blocked = blocked[~walls.occupied(origin.take(blocked, axis=1))]
            states[POSITION, blocked] = origin.take(blocked, axis=1)
            weights[blocked] *= self.parameters.wall_likelihood

    def _select(self, chosen: Ints) -> "Particles":
        return replace(
            self,
            states=self.states.take(chosen, axis=1),
            weights=np.full(len(chosen), 1 / len(chosen)),
            biases={prior: bias.select(chosen) for prior, bias in self.biases.items()},
        )

    def _aged(self, states: Floats, weights: Floats, duration: float) -> "Particles":
        age, biases = self.since_forgetting + duration, self.biases
        if age >= self.parameters.forget_every:
            age, biases = 0.0, {prior: bias.forget(age) for prior, bias in biases.items()}
        return type(self)(states, weights, biases, self.site, self.settings, age, self.parameters)

    def _transition_to(self, states: Floats) -> Transition:
        after = replace(self, states=states).moments
        before = (self.states - self.moments.mean[:, None]) * self.weights
        return Transition(after, before @ (states - after.mean[:, None]).T)

    def _spread(self, states: Floats, rng: np.random.Generator) -> Floats:
        """Jitter that keeps the mean and covariance (Liu and West 2001), but not through walls."""
        mean, bandwidth = self.moments.mean[:, None], self.parameters.bandwidth
        noise = self.moments.root @ paired_noise(state.SIZE, states.shape[1], rng)
        spread = mean + np.sqrt(1 - bandwidth**2) * (states - mean) + bandwidth * noise
        spread[HEADING] /= np.hypot(*spread[HEADING]) + 1e-12
        if self.site.walls is not None:
            blocked = self.site.walls.blocks(states[POSITION], spread[POSITION])
            spread[:, blocked] = states[:, blocked]
        return np.asarray(spread)


def _draw(start: Hypotheses, count: int, typical_speed: float, rng: np.random.Generator) -> Floats:
    states = state.prior_std(typical_speed)[:, None] * rng.standard_normal((state.SIZE, count))
    states[VELOCITY] *= np.exp(state.NOISINESS_SPREAD * states[state.NOISINESS])
    states[POSITION] *= start.spacing
    states[POSITION] += start.xy[:, systematic_resample(start.weights, count, rng)]
    states[HEADING] = _draw_headings(start, count, rng)
    return states


def _draw_headings(start: Hypotheses, count: int, rng: np.random.Generator) -> Floats:
    yaw = np.where(
        rng.random(count) < start.yaw_trust,
        rng.normal(start.yaw, start.yaw_std, count),
        rng.uniform(-np.pi, np.pi, count),
    )
    return np.array([np.cos(yaw), np.sin(yaw)])
