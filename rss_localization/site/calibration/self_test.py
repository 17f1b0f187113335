"""Holds out stretches of the survey, locates each from the rest, and sets the weights from that.

A stretch keeps its shape, as it would with good dead reckoning, and only its offset is sought.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import logsumexp, softmax

from rss_localization.arrays import Floats
from rss_localization.parallel import in_parallel
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.calibration.shadowing import ShadowingParameters, ShadowingProcess
from rss_localization.site.fingerprints import kernel_log_density
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.site import Site
from rss_localization.site.survey import Places, square_index

WORTH_SHARING = 1000  # stretches times sources, below which more cores do not repay their start


@dataclass(frozen=True)
class SelfTestParameters:
    """How much is tested, and what is tried."""

    stretches: int = 60
    sources: int = 30  # of a stretch; more would add cost, and little else
    steps: int = 8  # of the offsets, to each side
    radius: float = 1 / 8  # of a stretch, in correlation distances; at least two places
    reach: float = 1.0  # of the offsets, in correlation distances; at least four radii
    map_weights: tuple[float, ...] = (0.25, 0.35, 0.5, 0.7, 1.0)
    # No more, as they pull towards the survey, which a held-out stretch never leaves.
    fingerprint_weights: tuple[float, ...] = (0.0, 0.25, 0.5)
    tail: float = 5.0  # degrees of freedom of the noise, as in the tracker
    lasting_share: float = 0.55  # of the RMS error on each axis; empirical
    caution: float = 0.1  # log likelihood per stretch that lowering the map's weight by e must gain


class Trial(NamedTuple):
    """Log likelihoods of each offset of one stretch."""

    centre: Floats
    by_map: Floats
    by_fingerprints: Floats
    similarity: float


def self_test(
    site: Site,
    sources: Mapping[str, tuple[Places, Places, PathLoss]],
    place_size: float,
    shadowing: ShadowingParameters = ShadowingParameters(),
    parameters: SelfTestParameters = SelfTestParameters(),
) -> SiteAccuracy:
    """The weights are those under which the true places were likeliest."""
    rng, correlation = np.random.default_rng(0), site.noise.correlation_distance
    radius = max(parameters.radius * correlation, 2 * place_size)
    reach = max(parameters.reach * correlation, 4 * radius)
    steps = np.linspace(-reach, reach, 2 * parameters.steps + 1)
    offsets = np.array(list(product(steps, steps)))
    test = _Test(site, sources, radius, offsets, shadowing, parameters)
    centres = test.centres(rng)
    results = in_parallel(
        test.run, list(enumerate(centres)), "self-test", WORTH_SHARING // len(sources)
    )
    trials = [trial for trial in results if trial]
    if not trials:
        return site.accuracy
    by_map, by_fingerprints = (np.array([trial[k] for trial in trials]) for k in (1, 2))

    low, high = site.search_area
    points = np.array([trial.centre + offsets for trial in trials])
    prior = np.where(((low <= points) & (points <= high)).all(axis=2), 0.0, -20.0)

    def posterior(weights: tuple[float, float]) -> Floats:
        return np.asarray(weights[0] * by_map + weights[1] * by_fingerprints + prior)

    def log_score(weights: tuple[float, float]) -> float:
        logs = posterior(weights)
        score = (logs[:, len(offsets) // 2] - logsumexp(logs, axis=1)).mean()
        return float(score + parameters.caution * np.log(weights[0]))

    choices = parameters.fingerprint_weights if site.fingerprints else (0.0,)
    best = max(product(parameters.map_weights, choices), key=log_score)
    errors = np.linalg.norm(softmax(posterior(best), axis=1) @ offsets, axis=1)
    return SiteAccuracy(
        *best,
        map_error=parameters.lasting_share * float(np.sqrt(np.mean(errors**2) / 2)),
        similarity=float(np.median([trial.similarity for trial in trials])),
        positions=np.array([trial.centre for trial in trials]),
        errors=errors,
    )


class _Test:
    def __init__(
        self,
        site: Site,
        sources: Mapping[str, tuple[Places, Places, PathLoss]],
        radius: float,
        offsets: Floats,
        shadowing: ShadowingParameters,
        parameters: SelfTestParameters,
    ) -> None:
        self._site, self._radius, self._offsets = site, radius, offsets
        self._shadowing, self._parameters = shadowing, parameters
        self._sources, self._rows = (
            list(sources.values()),
            np.array([site.index[name] for name in sources]),
        )
        every = [places for places, *_ in self._sources]
        self._owner = np.repeat(np.arange(len(every)), [len(places) for places in every])
        self._xy = np.vstack([places.positions[:, :2] for places in every])
        self._tree = cKDTree(self._xy, balanced_tree=False)
        self._rssi = np.concatenate([places.rssi for places in every])

    def centres(self, rng: np.random.Generator) -> Floats:
        """Spread evenly over the surveyed area, however long the surveyor stayed anywhere."""
        squares = square_index(self._xy, self._xy.min(axis=0), self._radius)
        first = np.unique(squares, return_index=True)[1]
        return np.asarray(self._xy[rng.permutation(first)[: self._parameters.stretches]])

    def run(self, numbered: tuple[int, Floats]) -> Trial | None:
        """None if too little is heard there."""
        rng, centre = np.random.default_rng(numbered[0]), numbered[1]
        inside = np.array(self._tree.query_ball_point(centre, self._radius, return_sorted=True))
        heard, row = np.unique(self._owner[inside], return_inverse=True)
        chosen = rng.permutation(heard)[: self._parameters.sources]
        found = [own for k in chosen if (own := self._residuals(*self._sources[k], centre))]
        if len(found) < 2:
            return None
        residual, variance = np.array(found).swapaxes(0, 1)
        residual -= (residual / variance).sum(axis=0) / (1 / variance).sum(axis=0)  # the gain
        tail, noise = self._parameters.tail, self._site.noise
        costs = (tail + 1) * np.log1p(residual**2 / (tail * variance)) + np.log(variance)
        independent = len(heard) / (1 + noise.crowding * len(heard))
        by_map, points = -0.5 * independent * costs.mean(axis=0), (centre + self._offsets).T
        if (prints := self._site.fingerprints) is None:
            return Trial(centre, by_map, 0 * by_map, 0.0)
        # A cell that reaches into the stretch holds some of its readings.
        apart = np.linalg.norm(prints.centres - centre, axis=1) > self._radius + prints.cell / 2
        rssi = np.bincount(row, self._rssi[inside]) / np.bincount(row)
        nearest, similarity = prints.nearest(self._rows[heard], rssi, apart)
        return Trial(centre, by_map, kernel_log_density(nearest, prints.width, points), similarity)

    def _residuals(
        self, places: Places, silent: Places, law: PathLoss, centre: Floats
    ) -> tuple[Floats, Floats] | None:
        """Of one source's mean over the stretch, at each offset, and their variances."""
        inside, noise = (
            np.linalg.norm(places.positions[:, :2] - centre, axis=1) < self._radius,
            self._site.noise,
        )
        if inside.all() or not inside.any():
            return None
        held = places.subset(inside)
        rest = places.subset(~inside).followed_by(silent)
        process = ShadowingProcess.fit(rest, law, noise, self._shadowing)
        middle = held.positions.mean(axis=0)
        points = middle + np.pad(self._offsets, ((0, 0), (0, 1)))
        shadowing, variance = process.predict(points[:, :2])
        level = np.mean(held.rssi - law.rssi(held.positions)) + law.rssi(middle[None])
        residual = level - law.rssi(points) - self._shadowing.lasting_share * shadowing
        return residual, variance + noise.place_variance(held).mean() / len(held)
