"""A bootstrap particle filter over dead reckoning and walls, with a fixed-lag smoother."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.peers.likelihoods import Floor, Likelihood
from rss_localization.arrays import Complexes, Floats, Ints

COUNT = 2000
LONGEST_TICK = 1.0  # s
FIRST_DRAW = 10 * COUNT  # places that the first readings choose among


@dataclass(frozen=True)
class Motion:
    """Standard deviations of what dead reckoning misses. With none, `speed` is all the motion."""

    speed: float = 0.0  # m/s
    speed_time: float = 10.0  # s for which a velocity lasts
    jitter: float = 0.0  # m after a second
    slip: float = 0.0  # m after a metre
    scale: float = 0.0  # of each particle's distances
    veer: float = 0.0  # rad after a second
    turn: float = 0.0  # rad after a radian
    compass: float = 0.0  # rad; at 0 there is no compass, so the first heading is unknown
    bump: float = 1.0  # the log weight that a particle loses when a wall stops it


@cache
def _noise() -> Floats:
    """Slices of one pool are several times as quick as fresh draws."""
    return np.random.default_rng(0).standard_normal(2**20)


@dataclass(frozen=True)
class Filter:
    """With a `lag`, a row is the mean of the ancestors of the particles that many seconds later."""

    floor: Floor
    motion: Motion
    window: float  # s of readings in a scan
    lag: float = 0.0

    def track(self, ends: Floats, likelihood: Likelihood, path: Floats | None, seed: int) -> Floats:
        """Rows of t, x, y, from scans that end at `ends`, along the dead-reckoned `path`."""
        floor, motion, window, lag = self.floor, self.motion, self.window, self.lag
        tick = min(window, LONGEST_TICK)
        rng = np.random.default_rng(seed)

        def normal(size: int = COUNT) -> Floats:
            return _noise()[(start := int(rng.random() * (len(_noise()) - size))) : start + size]

        def planar(std: float) -> Complexes | float:
            return std * normal(2 * COUNT).view(complex) if std else 0.0

        due = {round((end - ends[0]) / tick): number for number, end in enumerate(ends)}
        t = ends[0] + tick * np.arange(max(due) + 1)
        x, y, yaw = (
            np.zeros((3, len(t)))
            if path is None
            else (np.interp(t, path[:, 0], c) for c in path.T[1:])
        )
        reckoned = x + 1j * y
        # Readings are weighed where the robot was in the middle of their window.
        behind = reckoned - np.interp(t - window / 2, t, reckoned)

        drawn = floor.at(*rng.random((2, FIRST_DRAW)))
        weights = _normalised(likelihood(0, drawn) - 50 * floor.blocks(drawn, drawn))
        at, log_weights = drawn[_resampled(weights, rng)], np.zeros(COUNT)
        heading = motion.compass * normal() if motion.compass else rng.uniform(-np.pi, np.pi, COUNT)
        scale, velocity = (
            1 + motion.scale * normal(),
            np.zeros(COUNT, complex) + planar(motion.speed),
        )
        kept, gain = np.exp(-tick / motion.speed_time), np.zeros(COUNT, complex)
        # A compass's error comes back to zero; a gyro's or the wheels' does not.
        pull = np.exp(-tick * (motion.veer / motion.compass) ** 2 / 2) if motion.compass else 1.0

        delay = round(lag / tick)
        past, means = np.tile(at, (delay + 1, 1)), np.full(len(t), at.mean())
        for k in range(1, len(t)):
            move = reckoned[k] - reckoned[k - 1]
            if path is not None:
                spread = np.sqrt(motion.veer**2 * tick + motion.turn**2 * abs(yaw[k] - yaw[k - 1]))
                heading = pull * heading + spread * normal()
                angle = heading.astype(np.float32)
                gain = scale * (np.cos(angle) + 1j * np.sin(angle))
            velocity = kept * velocity + planar(motion.speed * np.sqrt(1 - kept**2))
            scatter = planar(np.sqrt(motion.jitter**2 * tick + motion.slip**2 * abs(move)))
            moved = at + gain * move + velocity * tick + scatter
            blocked = floor.blocks(at, moved)
            at = past[k % len(past)] = np.where(blocked, at, moved)
            log_weights -= motion.bump * blocked
            if k in due:
                log_weights += likelihood(due[k], at - gain * behind[k] - velocity * (window / 2))
            weights = _normalised(log_weights)
            for row in range(max(k - delay, 0), k + 1 if k == len(t) - 1 else k - delay + 1):
                means[row] = past[row % len(past)] @ weights
            if weights @ weights > 2 / COUNT:
                chosen, log_weights = _resampled(weights, rng), np.zeros(COUNT)
                at, velocity = at[chosen], velocity[chosen]
                heading, scale = heading[chosen], scale[chosen]
                past = past.take(chosen, axis=1)
        return np.column_stack([t, means.real, means.imag])


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def _resampled(weights: Floats, rng: np.random.Generator) -> Ints:
    marks = (np.arange(COUNT) + rng.random()) / COUNT
    return np.minimum(np.searchsorted(weights.cumsum(), marks), len(weights) - 1)
