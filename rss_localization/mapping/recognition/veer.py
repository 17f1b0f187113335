"""A first guess of the odometry's veer, from which the pose graph can find the optimum.

Real wheels veer by over a degree a metre, so that a lap can end 70 m from its start. No linear
model of the path reaches that far. So each veer on a grid is tried, and weighed by three things:
closures should meet, places that sound unlike should stay apart, and robots mostly drive straight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.recognition.descriptors import Descriptors
from rss_localization.mapping.runs.run import HeadingBiases, NodePoses, Run
from rss_localization.models import robust_loss

VEERS = np.linspace(-6, 6, 241)  # in standard deviations of the prior
TURN_SCALES = np.linspace(-1.5, 1.5, 7).tolist()  # likewise
MOST_PLACES, MOST_CLOSURES = 120, 500  # of one run, that are compared
STRAIGHTS = (2.0, 4.0, 8.0, 16.0, 32.0)  # m, the lengths over which the heading is compared
ENOUGH_STRAIGHT = 40.0  # m; less of it gives only a part of the evidence
LONG_LAP = 200.0  # m, within which a round route has had the chance to close


@dataclass(frozen=True)
class VeerParameters:
    """Evidence is in log odds."""

    closure_evidence: float = 7.5  # at most, of a chain of closures that meets
    source_evidence: float = 0.5  # of each source that a closure's scans agree on
    # m by which other errors part its ends, per metre driven between them: for good and poor wheels
    bending: tuple[float, float] = (0.03, 0.15)
    near_share: float = 0.7  # of the evidence, for a chain that only poor wheels would explain
    crossing_evidence: float = 3.0  # against a path that runs over a place that sounds unlike
    # A circle is a straight line to some veer, so this must stay below the evidence of a closure.
    straight_evidence: float = 6.0
    usual_turn_scale: float = 0.4  # share of the prior, which allows for skid steering
    weave: float = 0.1  # rad by which the heading varies along a straight


def likeliest_biases(
    run: Run,
    places: Descriptors,
    closures: Closures,
    parameters: VeerParameters = VeerParameters(),
) -> HeadingBiases:
    """The `places` and `closures` are this run's alone."""
    if run.is_walk or not run.reckoning.veer[-1]:
        return HeadingBiases()
    straightness = _straightness(run, parameters.weave)
    unlike, found = _unlike_places(run, places, parameters.bending[0]), []
    # Noisy wheels bring a chain's ends only near. That counts for a veer that is small or that
    # makes the path straight, or else some wild one would do better by chance.
    plausible = np.maximum(
        np.exp(-(VEERS**2) / 2), (straightness / (straightness.max() + 1e-9)) ** 4
    )
    for turn_scale in TURN_SCALES if len(closures) else [0.0]:
        biases = [HeadingBiases(veer, turn_scale) for veer in VEERS.tolist()]
        paths = np.array([NodePoses.turned(run, own.angles(run)).xy for own in biases])
        squares = VEERS**2 + (turn_scale / parameters.usual_turn_scale) ** 2
        log_odds = parameters.straight_evidence * straightness - robust_loss.cost(squares) / 2
        met, near = (
            _chains_met(run, paths, closures, own, parameters) for own in parameters.bending
        )
        near *= parameters.near_share * plausible[:, None]
        log_odds += np.maximum(met, near).sum(axis=1)
        log_odds -= parameters.crossing_evidence * unlike.crossings(paths)
        found.append((log_odds.max(), biases[log_odds.argmax()]))
    return max(found)[1]


def _straightness(run: Run, weave: float) -> Floats:
    """For each veer, how much of the path keeps its heading, as a share of the most, per lap."""
    reckoning, total = run.reckoning, np.zeros(len(VEERS))
    for length in STRAIGHTS:
        ends = np.arange(0, reckoning.distance[-1], length / 4)
        yaw, lever = (
            np.interp(ends, reckoning.distance, a) for a in (reckoning.yaw, reckoning.veer)
        )
        turns = yaw[4:] - yaw[:-4] + np.outer(VEERS, lever[4:] - lever[:-4])
        total += np.exp(-0.5 * (turns / weave) ** 2).sum(axis=1) * length / 4
    laps = max(reckoning.distance[-1] / LONG_LAP, 1.0)
    return np.asarray(laps * total / max(total.max(), ENOUGH_STRAIGHT * len(STRAIGHTS)))


def _chains_met(
    run: Run, paths: Complexes, closures: Closures, bending: float, parameters: VeerParameters
) -> Floats:
    """For each path and chain, its evidence times how well its ends meet, from 0 to 1."""
    reckoning = run.reckoning
    closures = closures.subset(np.arange(0, len(closures), 1 + len(closures) // MOST_CLOSURES))
    ends = run.attach(closures.t.ravel())[0].reshape(-1, 2)
    driven, gaps = (a[run.nodes][ends] @ [1, -1] for a in (reckoning.distance, run.breaks))
    misses = (np.abs(paths[:, ends] @ [1, -1]) - closures.gap).clip(0)
    misses /= np.hypot(closures.std, bending * driven)
    chain = np.unique(closures.chain[gaps == 0], return_inverse=True)[1]
    # As a whole: between look-alike aisles, the far ends can meet, but not those at the corner.
    members = chain[:, None] == np.unique(chain)
    costs = robust_loss.cost(misses[:, gaps == 0] ** 2) @ members / members.sum(axis=0)
    # A place and a gain can be found to suit any three sources. Only the others test a match.
    tests = (closures.heard[gaps == 0] - 3).clip(0) @ members / members.sum(axis=0) ** 0.5
    evidence = np.minimum(parameters.source_evidence * tests, parameters.closure_evidence)
    return np.asarray(evidence * np.exp(-costs / 2))


class _UnlikePlaces(NamedTuple):
    """Pairs of nodes whose scans say that they cannot be within about `width` of each other."""

    first: Ints
    second: Ints
    weight: Floats
    width: float

    def crossings(self, paths: Complexes) -> Floats:
        """For each path, whether it meets itself at such a pair, from 0 to 1."""
        apart = np.abs(paths[:, self.first] - paths[:, self.second]).astype(np.float32)
        nearness = np.exp(-0.5 * np.minimum(apart / self.width, 8) ** 2)
        return np.asarray(np.minimum(nearness @ self.weight, 1.0))


def _unlike_places(run: Run, places: Descriptors, bending: float) -> _UnlikePlaces:
    heard = np.flatnonzero(places.is_heard)
    heard = heard[:: 1 + len(heard) // MOST_PLACES]
    if len(heard) < 2 or not places.reach:
        return _UnlikePlaces(heard[:0], heard[:0], np.empty(0), 1.0)
    pairs = np.array(np.triu_indices(len(heard), 1))
    is_unlike = places.distance_of(pdist(places.vectors[heard], "sqeuclidean")) > places.reach
    ends, width = run.places[heard][pairs[:, is_unlike]], places.reach / 8
    first, second = np.searchsorted(run.nodes, ends[:, np.equal(*run.breaks[ends])])
    # After a long way, the other errors alone make a path cross itself.
    driven, step = run.reckoning.distance[run.nodes], run.reckoning.distance[-1] / len(heard)
    is_sure = np.exp(-((bending * (driven[second] - driven[first]) / (2 * width)) ** 2))
    weight, kept = is_sure * min(step**2 / (2 * np.pi * width**2), 1.0), is_sure > 0.01
    return _UnlikePlaces(first[kept], second[kept], weight[kept], width)
