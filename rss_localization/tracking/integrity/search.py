"""Looks for the robot over the whole site: at the start, and to check on the filter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION, SIZE
from rss_localization.sensors.link_bias import LinkBias
from rss_localization.sensors.scan_model import ScanModel, placed
from rss_localization.site.path_loss import CHI2_MEDIAN
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.sampling import normalise

CANDIDATES, ROUTINE_CANDIDATES = 2000, 500
BELIEF_SAMPLES = 100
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
    likelihoods = [_likelihood(_thin(scan, rng), xy, None) for scan in scans]
    return _hypotheses(site, xy, np.sum(likelihoods, axis=0))


def check(
    site: Site,
    scans: Sequence[ScanModel],
    belief: Belief,
    rng: np.random.Generator,
    *,
    thorough: bool,
) -> SiteCheck:
    """Weigh the belief against the whole site."""
    count = CANDIDATES if thorough else ROUTINE_CANDIDATES
    believed = belief.sample(BELIEF_SAMPLES, rng)[POSITION]
    xy = np.hstack([site.scatter(count, rng), believed])
    likelihood, misfits = np.zeros(xy.shape[1]), []
    for scan in scans:
        bias = belief.bias(scan.bias_prior)
        likelihood += _likelihood(_thin(scan, rng), xy, bias)
        misfits.append(_squared_residuals(scan, believed, bias))
    anywhere, here = likelihood[:count], likelihood[count:]
    return SiteCheck(
        _log_mean_exp(anywhere) - _log_mean_exp(here),
        float(np.sqrt(np.median(np.concatenate(misfits)) / CHI2_MEDIAN)),
        _hypotheses(site, xy[:, :count], anywhere),
    )


def _log_mean_exp(values: Floats) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).mean()))


def _hypotheses(site: Site, xy: Floats, likelihood: Floats) -> Hypotheses:
    spacing = 0.5 * float(np.sqrt(np.ptp(site.search_area, axis=0).prod() / len(likelihood)))
    # Softened: a few readings should not rule out the true place.
    return Hypotheses(xy, normalise(likelihood / 2), spacing)


def _thin(measured: ScanModel, rng: np.random.Generator) -> ScanModel:
    count = len(measured.scan.sources)
    if count <= MOST_SOURCES:
        return measured
    kept = measured.select(rng.choice(count, MOST_SOURCES, replace=False))
    return kept.weighted(np.minimum(kept.noise.weights * count / MOST_SOURCES, 1.0))


def _likelihood(measured: ScanModel, xy: Floats, bias: Floats | None) -> Floats:
    # The biases get their full prior spread: a lost filter has bent them to fit the wrong place.
    biases = LinkBias.start(measured.bias_prior, xy.shape[1], bias)
    return measured.log_likelihood(placed(np.zeros(SIZE), xy), biases)[0]


def _squared_residuals(measured: ScanModel, xy: Floats, bias: Floats) -> Floats:
    scan, prediction = measured.scan, measured.predict(placed(np.zeros(SIZE), xy))
    expected = prediction.biased(scan.sources, bias[:, None])
    lasting = (prediction.map_variance + prediction.place_variance).mean(axis=1)
    variance = measured.noise.variance + lasting + expected.var(axis=1)
    return np.asarray((scan.values - expected.mean(axis=1)) ** 2 / variance)
