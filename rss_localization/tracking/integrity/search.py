"""Looks for the robot over the whole site: at the start, and to check on the filter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import SIZE
from rss_localization.sensors.link_bias import LinkBias
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan_model import ScanModel, placed
from rss_localization.site.path_loss import CHI2_MEDIAN
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.sampling import normalise

CANDIDATES, FEWEST_CANDIDATES = 2000, 200
MOST_SOURCES = 64  # of a scan; more would add cost, and little else


@dataclass(frozen=True)
class SiteCheck:
    """How recent readings compare with the belief."""

    elsewhere: float  # log odds that they give for "anywhere" against the belief
    misfit: float  # size of their residuals: about 1 if the model holds
    hypotheses: Hypotheses


def locate(
    site: Site, scans: Sequence[ScanModel], guide: NearPlaces | None, rng: np.random.Generator
) -> Hypotheses:
    """Where the scans say the robot is, with nothing else known but what a whole scan matched."""
    xy, log_weights, spacing = _candidates(site, CANDIDATES, guide, rng)
    # Softened: a few readings should not rule out the true place.
    for scan in scans:
        log_weights += likelihood(scan, xy, None, rng) / 2
    return Hypotheses(xy, normalise(log_weights + (guide.log_density(xy) if guide else 0)), spacing)


def check(
    site: Site,
    scans: Sequence[tuple[ScanModel, Floats]],
    guide: NearPlaces | None,
    believed: Floats,
    effort: float,
    rng: np.random.Generator,
) -> SiteCheck:
    """Weigh (2, N) positions from the belief against the site. Scans come with their biases."""
    count = max(round(effort * CANDIDATES), FEWEST_CANDIDATES)
    candidates, log_weights, spacing = _candidates(site, count, guide, rng)
    xy = np.hstack([candidates, believed])
    weighed = np.sum([likelihood(scan, xy, bias, rng) for scan, bias in scans], axis=0)
    matched = guide.log_density(xy) if guide else np.zeros(xy.shape[1])
    anywhere, here = np.split(weighed + matched, [count])
    misfits = np.concatenate([_squared_residuals(scan, believed, bias) for scan, bias in scans])
    return SiteCheck(
        log_mean_exp(anywhere + log_weights) - log_mean_exp(here),
        float(np.sqrt(np.median(misfits) / CHI2_MEDIAN)),
        Hypotheses(candidates, normalise(anywhere - weighed[:count] / 2 + log_weights), spacing),
    )


def likelihood(
    measured: ScanModel, xy: Floats, bias: Floats | None, rng: np.random.Generator
) -> Floats:
    """The log likelihood of (2, N) positions."""
    # The biases get their full prior spread: a lost filter has bent them to fit the wrong place.
    biases = LinkBias.start(measured.bias_prior, xy.shape[1], bias)
    return _thin(measured, rng).log_likelihood(placed(np.zeros(SIZE), xy), biases)[0]


def log_mean_exp(values: Floats) -> float:
    """The log of the mean likelihood."""
    top = values.max()
    return float(top + np.log(np.exp(values - top).mean()))


def _candidates(
    site: Site, count: int, guide: NearPlaces | None, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Positions, their log weights under a uniform prior, and how far each stands for.

    On a large site, uniform ones would lie too far apart. So most are drawn around the `guide`.
    """
    area = float(np.ptp(site.search_area, axis=0).prod())
    if guide is None:
        return site.scatter(count, rng), np.zeros(count), 0.5 * (area / count) ** 0.5
    uniform = count // 4
    xy = np.hstack([site.scatter(uniform, rng), guide.sample(count - uniform, rng)])
    drawn = uniform + (count - uniform) * area * np.exp(guide.log_density(xy))
    low, high = site.search_area[:, :, None]
    allowed = ((low <= xy) & (xy <= high)).all(axis=0)
    if site.walls is not None:
        allowed &= ~site.walls.occupied(xy)
    return xy, np.log(count / drawn * allowed + 1e-30), 2 * guide.width / count**0.5


def _thin(measured: ScanModel, rng: np.random.Generator) -> ScanModel:
    count = len(measured.scan.sources)
    if count <= MOST_SOURCES:
        return measured
    kept = measured.select(rng.choice(count, MOST_SOURCES, replace=False))
    return kept.weighted(np.minimum(kept.noise.weights * count / MOST_SOURCES, 1.0))


def _squared_residuals(measured: ScanModel, xy: Floats, bias: Floats) -> Floats:
    scan, prediction = measured.scan, measured.predict(placed(np.zeros(SIZE), xy))
    expected = prediction.biased(scan.sources, bias[:, None])
    lasting = (prediction.map_variance + prediction.place_variance).mean(axis=1)
    variance = measured.noise.variance + lasting + expected.var(axis=1)
    return np.asarray((scan.values - expected.mean(axis=1)) ** 2 / variance)
