"""A regularised particle filter, with the radios' biases Rao-Blackwellised."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.motion import state
from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.state import HEADING, POSITION, VELOCITY, Move
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Scan
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.filters.belief import Hypotheses, Transition, stray_weight
from rss_localization.tracking.filters.link_bias import LinkBias
from rss_localization.tracking.filters.sampling import paired_noise, systematic_resample
from rss_localization.tracking.filters.shadowing_state import ShadowingState
from rss_localization.tracking.settings import TrackerSettings

RESAMPLE_BELOW = 0.5  # effective share of the particles
BANDWIDTH = 0.1  # of the kernel that separates resampled twins, in standard deviations
WALL_PENALTY = 0.3  # per blocked move; mild because maps and odometry are both imperfect
FORGET_EVERY = 5.0  # s


@dataclass(frozen=True)
class Particles:
    """One motion state per column."""

    states: Floats
    weights: Floats
    biases: dict[LinkModel, LinkBias | ShadowingState]
    site: Site
    settings: TrackerSettings
    since_forgetting: float = 0.0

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
        count, source = len(self.weights), self
        if 1 / (self.weights @ self.weights) < RESAMPLE_BELOW * count:
            source = self._select(systematic_resample(self.weights, count, rng))
            states = self._spread(source.states, rng)
        else:
            states = self.states.copy()
        origin = states[POSITION].copy()
        for move in moves:
            if isinstance(move, Coast):
                move.turn_corners(states, rng)
            move.apply(states, paired_noise(move.noise_size, count, rng))
        outside = (self.site.overshoot(states[POSITION]) ** 2).sum(axis=0) / self.site.margin**2
        weights = source.weights * np.exp(-0.5 * stray_weight(duration) * np.minimum(outside, 9))
        if self.site.walls is not None:
            blocked = np.flatnonzero(self.site.walls.blocks(origin, states[POSITION]))
            blocked = blocked[~self.site.walls.occupied(origin.take(blocked, axis=1))]
            states[POSITION, blocked] = origin.take(blocked, axis=1)
            weights[blocked] *= WALL_PENALTY
        moved = source._aged(states, weights / weights.sum(), duration)
        return moved, source._transition_to(states) if trace else None

    def update(self, scan: Scan) -> "Particles":
        """Weigh each particle by its likelihood."""
        model = scan.model
        bias = self.biases.get(model) or LinkBias.start(model.prior, len(self.weights))
        assert isinstance(bias, LinkBias)
        prediction = scan.predict(scan.antenna_positions(self.states), self.states[HEADING])
        bias, likelihood = bias.update(scan, prediction)
        weights = normalise(np.log(self.weights + 1e-300) + likelihood)
        return replace(self, weights=weights, biases=self.biases | {model: bias})

    def relocate(self, start: Hypotheses, share: float, rng: np.random.Generator) -> "Particles":
        """Redraw `share` of the particles."""
        count = len(self.weights)
        kept = self._select(rng.permutation(systematic_resample(self.weights, count, rng)))
        fresh = round(share * count)
        kept.states[:, :fresh] = _draw(start, fresh, self.settings.typical_speed, rng)
        return kept

    def bias(self, model: LinkModel) -> Floats:
        """The estimated shared offset and slope error, then each source's offset."""
        if model not in self.biases:
            return np.zeros(2 + len(model.prior.source_std))
        return self.biases[model].average(self.weights)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        return self.states[:, systematic_resample(self.weights, count, rng)]

    def _select(self, chosen: Ints) -> "Particles":
        return replace(
            self,
            states=self.states.take(chosen, axis=1),
            weights=np.full(len(chosen), 1 / len(chosen)),
            biases={model: bias.select(chosen) for model, bias in self.biases.items()},
        )

    def _aged(self, states: Floats, weights: Floats, duration: float) -> "Particles":
        age, biases = self.since_forgetting + duration, self.biases
        if age >= FORGET_EVERY:
            age, biases = 0.0, {model: bias.forget(age) for model, bias in biases.items()}
        return type(self)(states, weights, biases, self.site, self.settings, age)

    def _transition_to(self, states: Floats) -> Transition:
        after = replace(self, states=states).moments
        before = (self.states - self.moments.mean[:, None]) * self.weights
        return Transition(after, before @ (states - after.mean[:, None]).T)

    def _spread(self, states: Floats, rng: np.random.Generator) -> Floats:
        """Jitter that keeps the mean and covariance (Liu and West 2001), but not through walls."""
        mean = self.moments.mean[:, None]
        noise = self.moments.root @ paired_noise(state.SIZE, states.shape[1], rng)
        spread = mean + np.sqrt(1 - BANDWIDTH**2) * (states - mean) + BANDWIDTH * noise
        spread[HEADING] /= np.hypot(*spread[HEADING]) + 1e-12
        if self.site.walls is not None:
            blocked = self.site.walls.blocks(states[POSITION], spread[POSITION])
            spread[:, blocked] = states[:, blocked]
        return np.asarray(spread)


def normalise(log_weights: Floats) -> Floats:
    """Weights that sum to one."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def _draw(start: Hypotheses, count: int, typical_speed: float, rng: np.random.Generator) -> Floats:
    states = state.prior_std(typical_speed)[:, None] * rng.standard_normal((state.SIZE, count))
    states[VELOCITY] *= np.exp(state.NOISINESS_SPREAD * states[state.NOISINESS])
    states[POSITION] *= start.spacing
    states[POSITION] += start.xy[:, systematic_resample(start.weights, count, rng)]
    yaw = np.where(
        rng.random(count) < start.yaw_trust,
        rng.normal(start.yaw, start.yaw_std, count),
        rng.uniform(-np.pi, np.pi, count),
    )
    states[HEADING] = np.cos(yaw), np.sin(yaw)
    return states
