"""Ways to fuse what teammates know: python -m benchmarks.team_fusion

The team is linear and Gaussian, on a line, so only the rule differs. Robots drift by odometry
and measure their offsets from each other. Each filter runs on the errors of many trials at once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rss_localization.arrays import Flags, Floats

ROBOTS, STEPS, TRIALS = 10, 100, 500
START, DRIFT, LINK, ANCHOR = 1.0, 0.01, 0.25, 4.0  # variances in m^2
ROUNDS = 4  # of messages in a step


@dataclass(frozen=True)
class World:
    """The truth is zero, so each measurement is its own error."""

    linked: Flags
    of_anchor: Floats  # each robot's precision of its anchor's readings
    starts: Floats
    steps: Sequence[
        tuple[Floats, Floats, Floats]
    ]  # odometry, anchors' readings, offsets [from, to]

    @classmethod
    def of(cls, reach: int) -> "World":
        """On a ring, each hears those within `reach` places. Every third hears an anchor."""
        rng, numbers = np.random.default_rng(0), np.arange(ROBOTS)
        apart = np.abs(numbers - numbers[:, None])
        linked, steps = (np.minimum(apart, ROBOTS - apart) <= reach) & (apart > 0), []
        for _ in range(STEPS):
            noise = rng.normal(0, (LINK / 2) ** 0.5, (ROBOTS, ROBOTS, TRIALS))
            moves, fixes = (rng.normal(0, v**0.5, (ROBOTS, TRIALS)) for v in (DRIFT, ANCHOR))
            steps.append((moves, fixes, noise - noise.transpose(1, 0, 2)))
        starts = rng.normal(0, START**0.5, (ROBOTS, TRIALS))
        return cls(linked, (numbers % 3 == 0) / ANCHOR, starts, steps)


Track = Iterator[tuple[Floats, Floats]]  # errors, and the variances that are claimed
Rule = Callable[[float, float, float], tuple[float, float, float]]


def independent(ours: float, private: float, theirs: float) -> tuple[float, float, float]:
    """Each rule gives the gain, the new variance, and the part of it that nobody shares."""
    gain = ours / (ours + theirs + LINK)
    return gain, (1 - gain) * ours, 0.0


def capped(ours: float, private: float, theirs: float) -> tuple[float, float, float]:
    """Never surer than the teammate."""
    added = min(1 / (theirs + LINK), max(1 / theirs - 1 / ours, 0.0))
    return added / (1 / ours + added), 1 / (1 / ours + added), 0.0


def split_intersection(ours: float, private: float, theirs: float) -> tuple[float, float, float]:
    """Split covariance intersection, with the weight that leaves the least variance."""
    weights = np.linspace(1e-6, 1 - 1e-6, 51)
    own, other = (ours - private) / weights + private, theirs / (1 - weights) + LINK
    best = np.argmax(1 / own + 1 / other)
    gain = float(own[best] / (own[best] + other[best]))
    return gain, float((1 - gain) * own[best]), (1 - gain) ** 2 * private + gain**2 * LINK


def by_beliefs(rule: Rule, world: World) -> Track:
    """Each robot fuses its teammates' last broadcasts, one at a time."""
    errors, variances, private = world.starts.copy(), np.full(ROBOTS, START), np.zeros(ROBOTS)
    for moves, fixes, offsets in world.steps:
        gains = 1 - 1 / (1 + (variances + DRIFT) * world.of_anchor)
        errors += moves + gains[:, None] * (fixes - errors - moves)
        variances = (1 - gains) * (variances + DRIFT)
        private[:] = 0  # once it has broadcast, any of its errors may come back
        said, spread = errors.copy(), variances.copy()
        for to, of in zip(*np.nonzero(world.linked), strict=True):
            gain, variances[to], private[to] = rule(variances[to], private[to], spread[of])
            errors[to] += gain * (said[of] + offsets[of, to] - errors[to])
        yield errors.copy(), variances.copy()


def by_propagation(length: int, world: World) -> Track:
    """Gaussian belief propagation over the last steps, which divides out the reverse message."""
    precision, pull = np.full((ROBOTS, 1, 1), 1 / START), world.starts[:, None] / START
    weights, pulls = np.zeros((1, ROBOTS, ROBOTS)), np.zeros((1, ROBOTS, ROBOTS, TRIALS))
    offsets, has_links = pulls.copy(), np.zeros((1, ROBOTS, ROBOTS), dtype=bool)
    for moves, fixes, newest in world.steps:
        precision = np.pad(precision, ((0, 0), (0, 1), (0, 1)))
        pull = np.pad(pull, ((0, 0), (0, 1), (0, 0)))
        precision[:, -2:, -2:] += np.array([[1, -1], [-1, 1]]) / DRIFT
        precision[:, -1, -1] += world.of_anchor
        pull[:, -2] -= moves / DRIFT
        pull[:, -1] += moves / DRIFT + world.of_anchor[:, None] * fixes
        weights, pulls = np.vstack([weights, 0 * weights[:1]]), np.vstack([pulls, 0 * pulls[:1]])
        offsets, has_links = np.vstack([offsets, [newest]]), np.vstack([has_links, [world.linked]])
        if len(weights) > length:  # the oldest step and its messages go into each robot's prior
            precision[:, 0, 0] += weights[0].sum(axis=0)
            pull[:, 0] += pulls[0].sum(axis=0)
            gain = precision[:, 1:, :1] / precision[:, :1, :1]
            precision, pull = (
                precision[:, 1:, 1:] - gain * precision[:, :1, 1:],
                pull[:, 1:] - gain * pull[:, :1],
            )
            weights, pulls, offsets, has_links = weights[1:], pulls[1:], offsets[1:], has_links[1:]
        for turn in range(ROUNDS + 1):
            covariance = np.linalg.inv(
                precision + weights.sum(axis=1).T[:, None] * np.eye(len(weights))
            )
            means = (covariance @ (pull + pulls.sum(axis=1).transpose(1, 0, 2))).transpose(1, 0, 2)
            variances = np.einsum("rkk->kr", covariance)
            if turn < ROUNDS:
                without = 1 / variances[:, :, None] - weights.transpose(0, 2, 1)
                said = (means / variances[..., None])[:, :, None] - pulls.transpose(0, 2, 1, 3)
                weights = has_links / (1 / without + LINK)
                pulls = weights[..., None] * (said / without[..., None] + offsets)
        yield means[-1], variances[-1]


def by_measurements(world: World) -> Track:
    """What a member does: one Gaussian over its neighbourhood, which here is the whole team."""
    errors, covariance = world.starts, START * np.eye(ROBOTS)
    added = (np.diag(world.linked.sum(axis=0)) - world.linked) / LINK + np.diag(world.of_anchor)
    for moves, fixes, offsets in world.steps:
        before = np.linalg.inv(covariance + DRIFT * np.eye(ROBOTS))
        heard = (offsets * world.linked[..., None]).sum(axis=0) / LINK + world.of_anchor[
            :, None
        ] * fixes
        covariance = np.linalg.inv(before + added)
        errors = covariance @ (before @ (errors + moves) + heard)
        yield errors, covariance.diagonal()


METHODS: dict[str, Callable[[World], Track]] = {
    "beliefs taken as independent": partial(by_beliefs, independent),
    "the reverse message divided out": partial(by_propagation, 1),
    "belief propagation over 5 steps": partial(by_propagation, 5),
    "never surer than the teammate": partial(by_beliefs, capped),
    "split covariance intersection": partial(by_beliefs, split_intersection),
    "shared measurements": by_measurements,
}


def main() -> None:
    """Print the error and the share in the 95% interval, over the second half of the run."""
    worlds = {"two neighbours": World.of(1), "all pairs": World.of(ROBOTS)}
    print(f"{'':32}", *(f"{name:>16}" for name in worlds))
    for name, method in METHODS.items():
        cells = []
        for world in worlds.values():
            errors, variances = map(np.array, zip(*list(method(world))[STEPS // 2 :], strict=True))
            inside = (errors**2 < 3.841 * variances[..., None]).mean()
            cells.append(f"{np.abs(errors).mean():8.2f} m {inside:5.0%}")
        print(f"{name:32}", *cells)


if __name__ == "__main__":
    main()
