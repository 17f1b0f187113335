"""A regularised particle filter: predict, weigh, resample.

The particles are sorted by their mode, and each mode keeps a share of them however unlikely it is
(Boers and Driessen 2003). So a fault has particles ready when it comes.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from rss_localization.arrays import Floats, Ints, keep_freed_memory
from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.state import HEADING, NOISINESS, POSITION, VELOCITY
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.model import MeasurementModel
from rss_localization.sensors.scan import Scan
from rss_localization.site.site import Site
from rss_localization.tracking import modes
from rss_localization.tracking.filters.belief import Hypotheses, LinkEstimate, Transition
from rss_localization.tracking.filters.sampling import (
    effective_size,
    kalman_moved,
    normalise,
    paired_noise,
    regularised,
    reweighted,
    systematic_resample,
)
from rss_localization.tracking.modes import RADIO_CHANGE, SLIP, Motion
from rss_localization.tracking.settings import FEWEST_PARTICLES, TrackerSettings

MOST_WALL_STEPS = 4.0  # a move across a gap in the data may have gone round the wall


@dataclass(frozen=True)
class ParticleParameters:
    """Of the regularised particle filter."""

    resample_below: float = 0.5  # of the effective number after the last time; the usual choice
    resample_every: float = 1.0  # s, at least, since that is also when modes switch
    least_share: float = 0.07  # of the particles, for each mode
    least_survivors: float = 0.1  # share of the effective number that one update must leave
    bandwidth: float = 0.2  # of the kernel that parts resampled twins, in standard deviations
    wall_likelihood: float = 0.3  # of a blocked move; mild, as maps and odometry are imperfect
    wall_step: float = 0.5  # s; a longer move counts as several, so that waiting loses nothing


@dataclass(frozen=True)
class Particles:
    """One motion state per column."""

    states: Floats
    weights: Floats
    mode_of: Ints  # each particle's, in rising order
    site: Site
    settings: TrackerSettings
    parameters: ParticleParameters
    biases: dict[LinkModel, ParticleBiases] = field(default_factory=dict)
    since_resampling: float = 0.0
    resampled_size: float = math.inf  # the effective number just after it

    @classmethod
    def of(
        cls, states: Floats, site: Site, settings: TrackerSettings, parameters: ParticleParameters
    ) -> "Particles":
        """From equally likely states, in no order."""
        keep_freed_memory()
        count = states.shape[1]
        mode_of = np.searchsorted(np.cumsum(modes.PRIOR), (np.arange(count) + 0.5) / count)
        weights = np.full(count, 1 / count)
        return cls(states, weights, mode_of, site, settings, parameters, resampled_size=count)

    @cached_property
    def moments(self) -> Gaussian:
        """Of the motion state."""
        return _moments(self.states, self.weights)

    @cached_property
    def modes(self) -> Floats:
        """The probability of each."""
        return np.asarray(np.bincount(self.mode_of, self.weights, modes.COUNT), dtype=float)

    def predict(
        self, motion: Motion, effort: float, rng: np.random.Generator, *, trace: bool
    ) -> tuple["Particles", Transition | None]:
        """Resample if it is due, and move each mode in its own way."""
        tuning, age = self.parameters, self.since_resampling + motion.duration
        alive = effective_size(self.weights) / self.resampled_size
        if alive < tuning.resample_below or age >= tuning.resample_every:
            count = max(round(effort * self.settings.particles), FEWEST_PARTICLES)
            source, states = self._resampled(motion, age, count, alive, rng)
            age = 0.0
        else:
            source, states = self, self.states.copy()
        mode_of, weights, origin = source.mode_of, source.weights.copy(), states[POSITION].copy()
        states[NOISINESS] = motion.levels.take(mode_of)
        for first, end, moves in motion.groups():
            own = states[:, slice(*mode_of.searchsorted((first, end)))]
            for move in moves if own.size else ():
                move.jump(own, rng)
                move.apply(own, paired_noise(move.noise_size, own.shape[1], rng))
        self._stop_at_walls(origin, states, weights, motion.duration)
        if motion.log_likelihood is not None:
            weights *= np.exp(motion.log_likelihood).take(mode_of)
        moved = replace(
            source, states=states, weights=weights / weights.sum(), since_resampling=age
        )
        return moved, source._transition_to(states) if trace else None

    def hear(self, scan: Scan) -> "Particles":
        """Weigh each particle by the readings, with its biases integrated out."""
        before = self.biases.get(scan.model)
        if before is None or before.prior is not scan.prior:
            before = self._start_biases(scan)
        likelihood, after = before.update(scan, self.states, self.weights)
        weights = reweighted(self.weights, likelihood, self.parameters.least_survivors)
        return replace(self, weights=weights, biases=self.biases | {scan.model: after})

    def update(self, measurement: MeasurementModel) -> "Particles":
        """Weigh each particle by its likelihood, or move them if too few would survive that."""
        if not (likelihood := measurement.log_likelihood(self.states)).any():
            return self
        weights = normalise(np.log(self.weights + 1e-300) + likelihood)
        fewest = self.parameters.least_survivors * effective_size(self.weights)
        if effective_size(weights) >= fewest:
            return replace(self, weights=weights)
        moments = self.moments
        states = kalman_moved(self.states, moments, measurement.linearise(moments))
        _normalise_headings(states)
        return replace(self, states=states)

    def with_headings(self, start: Hypotheses, rng: np.random.Generator) -> "Particles":
        """Drawn afresh."""
        states = self.states.copy()
        states[HEADING] = _draw_headings(start, len(self.weights), rng)
        return replace(self, states=states)

    def link(self, model: LinkModel) -> LinkEstimate | None:
        """Averaged over the particles."""
        if (biases := self.biases.get(model)) is None:
            return None
        shares = self.weights.astype(np.float32)
        probability, offset = biases.faults @ shares
        return LinkEstimate(biases.mean[: len(biases.prior.std)] @ shares, probability, offset)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely motion states, one per column."""
        return self.states.take(systematic_resample(self.weights, count, rng), 1)

    def _start_biases(self, scan: Scan) -> ParticleBiases:
        return ParticleBiases.start(scan, len(self.weights))

    def _resampled(
        self, motion: Motion, age: float, count: int, alive: float, rng: np.random.Generator
    ) -> tuple["Particles", Floats]:
        """Each mode's particles, drawn from all that switch to it, and their states to move."""
        has_gain = any(biases.prior.step_std for biases in self.biases.values())
        switches = motion.switches(self.modes, age, has_gain=has_gain)
        probabilities = switches @ self.modes
        shares = np.maximum(probabilities, self.parameters.least_share) * (probabilities > 1e-250)
        boost = shares / shares.sum() / np.maximum(probabilities, 1e-250)
        chances = (switches * boost[:, None]).take(self.mode_of, 1) * self.weights
        mode_of, chosen = np.divmod(
            systematic_resample(chances.ravel(), count, rng), len(self.weights)
        )
        weights = (probabilities / np.bincount(mode_of, None, modes.COUNT).clip(1)).take(mode_of)
        weights /= weights.sum()

        is_new = mode_of != self.mode_of.take(chosen)
        before, selected = (
            self.states.take(chosen, 1),
            [b.select(chosen) for b in self.biases.values()],
        )
        # The biases go along, as they depend on the position.
        parts = [before, *(own.mean for own in selected)]
        bandwidth = self.parameters.bandwidth * math.sqrt(max(1 - alive, 0.0))
        spread = regularised(np.concatenate(parts), mode_of, bandwidth, rng)
        _normalise_headings(spread)
        if self.site.walls is not None:
            blocked = self.site.walls.blocks(before[POSITION], spread[POSITION]).nonzero()[0]
            spread[: state.SIZE, blocked] = before[:, blocked]
        ends = accumulate(map(len, parts), initial=0)
        states, *means = (spread[first:end] for first, end in pairwise(ends))

        slipping = (is_new & (mode_of == SLIP)).nonzero()[0]
        states[:, slipping] += motion.slip_std[:, None] * paired_noise(
            state.SIZE, len(slipping), rng
        )
        changed, biases = (is_new & (mode_of == RADIO_CHANGE)).nonzero()[0], {}
        for model, own, mean in zip(self.biases, selected, means, strict=True):
            moved = replace(own, mean=mean.astype(np.float32))
            moved = moved.widened(own.prior.growth(age, is_reckoned=motion.is_reckoned))
            biases[model] = moved.changed(changed, model.errors, rng)
        size = effective_size(weights)
        return replace(
            self,
            states=before,
            weights=weights,
            mode_of=mode_of,
            biases=biases,
            resampled_size=size,
        ), states

    def _stop_at_walls(
        self, origin: Floats, states: Floats, weights: Floats, duration: float
    ) -> None:
        """In place. A particle that is already in a wall may leave it."""
        if (walls := self.site.walls) is not None:
            blocked = walls.blocks(origin, states[POSITION]).nonzero()[0]
            blocked = blocked[~walls.occupied(origin.take(blocked, axis=1))]
            states[POSITION, blocked] = origin.take(blocked, axis=1)
            tuning = self.parameters
            steps = min(max(duration / tuning.wall_step, 1.0), MOST_WALL_STEPS)
            weights[blocked] *= tuning.wall_likelihood**steps

    def _transition_to(self, states: Floats) -> Transition:
        after = _moments(states, self.weights)
        before = (self.states - self.moments.mean[:, None]) * self.weights
        return Transition(after, before @ (states - after.mean[:, None]).T, self.moments)


def draw(start: Hypotheses, count: int, typical_speed: float, rng: np.random.Generator) -> Floats:
    """Equally likely states, in no order."""
    states = state.prior_std(typical_speed)[:, None] * rng.standard_normal((state.SIZE, count))
    states[VELOCITY] *= np.exp(state.NOISINESS_SPREAD * states[NOISINESS])
    states[POSITION] *= start.spacing
    states[POSITION] += start.xy[:, rng.permutation(systematic_resample(start.weights, count, rng))]
    states[HEADING] = _draw_headings(start, count, rng)
    return states


def _draw_headings(start: Hypotheses, count: int, rng: np.random.Generator) -> Floats:
    yaw = np.where(
        rng.random(count) < start.yaw_trust,
        rng.normal(start.yaw, start.yaw_std, count),
        rng.uniform(-np.pi, np.pi, count),
    )
    return np.array([np.cos(yaw), np.sin(yaw)])


def _normalise_headings(states: Floats) -> None:
    east, north = states[HEADING]
    states[HEADING] /= np.sqrt(east * east + north * north + 1e-24)


def _moments(states: Floats, weights: Floats) -> Gaussian:
    mean = states @ weights
    centred = states - mean[:, None]
    centred *= np.sqrt(weights)
    return Gaussian(mean, centred @ centred.T)
