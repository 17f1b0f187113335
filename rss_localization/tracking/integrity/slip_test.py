"""Tests whether the robot has stopped going where dead reckoning says.

A few particles leave the belief at each check, and then stand still or move on their own. Their
summed weight is the odds that the robot is stuck, slipping or being pushed (Shiryaev 1963).

The map's error changes only as the robot really moves. Each particle, and the belief itself, tracks
that error along its own path. So readings that stay the same while the wheels turn count as
evidence, as do readings that change while they do not, even where the map is rough.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rss_localization.arrays import Complexes, Floats
from rss_localization.motion import state
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.sampling import systematic_resample
from rss_localization.tracking.integrity.path_errors import PathErrors


@dataclass(frozen=True)
class SlipTestParameters:
    """Rough guesses at how such faults come. The log odds depend on them only weakly."""

    interval: float = 300.0  # s between faults
    duration: float = 20.0  # s that one lasts
    velocity_time: float = 10.0  # s for which the robot then keeps one velocity
    longest_step: float = 15.0  # s that a pause counts for; the clock may have jumped
    old: int = 200  # particles that go on
    new: int = 100  # and that leave the belief at each check


@dataclass(frozen=True)
class SlipTest:
    """Positions and velocities are x + iy. The first of each is the belief's own."""

    positions: Complexes
    velocities: Complexes = field(default_factory=lambda: np.zeros(1, dtype=complex))
    weights: Floats = field(default_factory=lambda: np.zeros(1))
    steps: Complexes = field(default_factory=lambda: np.zeros(1, dtype=complex))  # the last ones
    errors: dict[LinkModel, PathErrors] = field(default_factory=dict)
    parameters: SlipTestParameters = SlipTestParameters()

    @property
    def odds(self) -> float:
        """For a fault."""
        return float(self.weights.sum())

    def predict(
        self,
        here: complex,
        driven: float,
        duration: float,
        typical_speed: float,
        rng: np.random.Generator,
    ) -> "SlipTest":
        """The belief has come to `here`, and dead reckoning has moved it by `driven` metres."""
        tuning, odds = self.parameters, self.odds
        old = (
            systematic_resample(self.weights / odds, tuning.old, rng) if odds else np.empty(0, int)
        )
        parents = np.concatenate([[0], old, np.zeros(tuning.new, dtype=int)])
        moved, duration = here - self.positions[0], min(duration, tuning.longest_step)
        reckoned = moved * min(driven / max(abs(moved), 1e-9), 1.0) / duration
        velocities = _any_velocities(len(parents), reckoned, typical_speed, rng)
        keeps = (parents > 0) & (
            rng.random(len(parents)) < math.exp(-duration / tuning.velocity_time)
        )
        velocities[keeps] = self.velocities[parents[keeps]]
        steps = np.append(moved, velocities[1:] * duration)
        positions, paths = self.positions[parents] + steps, np.append(driven, np.abs(steps[1:]))
        lasting, born = odds * math.exp(-duration / tuning.duration), duration / tuning.interval
        weights = np.repeat([0, lasting / tuning.old, born / tuning.new], [1, len(old), tuning.new])
        errors = {model: e.moved(parents, paths, duration) for model, e in self.errors.items()}
        return SlipTest(positions, velocities, weights, steps, errors, tuning)

    def update(self, recent: ScanModel, bias: Floats, spread: float, most: float) -> "SlipTest":
        """Weigh each particle against the belief. The log odds rise by `most` at most."""
        model, midway = recent.scan.model, self.positions - self.steps / 2
        xy, sweep = np.array([midway.real, midway.imag]), np.abs(self.steps) ** 2 / 12
        before = self.errors.get(model, PathErrors())
        likelihood, errors = before.update(recent, bias, xy, spread, sweep)
        ratios = likelihood[1:] - likelihood[0]
        weights = np.append(0, self.weights[1:] * np.exp(ratios - ratios.max()) + 1e-300)
        gain = min(math.log(weights.sum() / self.odds) + float(ratios.max()), most)
        weights *= self.odds / weights.sum() * math.exp(max(gain, -30))
        return replace(self, weights=weights, errors=self.errors | {model: errors})

    def hypotheses(self, spread: float) -> Hypotheses:
        """Where the robot is if there has been a fault, given the belief's `spread` before it."""
        xy = np.array([self.positions.real, self.positions.imag])
        return Hypotheses(xy, self.weights / self.odds, spread)


def _any_velocities(
    count: int, reckoned: complex, typical_speed: float, rng: np.random.Generator
) -> Complexes:
    """In equal shares: stuck, back on course, heading elsewhere, and pushed."""
    random = state.as_complex(rng.standard_normal((2, count)))
    kinds: Any = [0, reckoned, reckoned * random / np.abs(random), typical_speed * random]
    return np.asarray(np.choose(rng.integers(4, size=count), kinds))
