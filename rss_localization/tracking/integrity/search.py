"""Looks for the robot over the whole site: at the start, and to check on the filter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import SIZE
from rss_localization.sensors.link_bias import LinkBias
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


def locate(site: Site, scans: Sequence[ScanModel], rng: np.random.Generator) -> Hypotheses:
    """Where the scans say the robot is, with nothing else known."""
    xy = site.scatter(CANDIDATES, rng)
    likelihoods = [likelihood(scan, xy, None, rng) for scan in scans]
    return _hypotheses(site, xy, np.sum(likelihoods, axis=0))


def check(
    site: Site,
    scans: Sequence[ScanModel],
    biases: Sequence[Floats],
    believed: Floats,
    effort: float,
    rng: np.random.Generator,
) -> SiteCheck:
    """Weigh (2, N) positions from the belief against the whole site."""
    count = max(round(effort * CANDIDATES), FEWEST_CANDIDATES)
    xy, pairs = (
        np.hstack([site.scatter(count, rng), believed]),
        list(zip(scans, biases, strict=True)),
    )
    weighed = np.sum([likelihood(scan, xy, bias, rng) for scan, bias in pairs], axis=0)
    misfits = np.concatenate([_squared_residuals(scan, believed, bias) for scan, bias in pairs])
    return SiteCheck(
        log_mean_exp(weighed[:count]) - log_mean_exp(weighed[count:]),
        float(np.sqrt(np.median(misfits) / CHI2_MEDIAN)),
        _hypotheses(site, xy[:, :count], weighed[:count]),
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


def _hypotheses(site: Site, xy: Floats, weighed: Floats) -> Hypotheses:
    spacing = 0.5 * float(np.sqrt(np.ptp(site.search_area, axis=0).prod() / len(weighed)))
    # Softened: a few readings should not rule out the true place.
    return Hypotheses(xy, normalise(weighed / 2), spacing)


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
