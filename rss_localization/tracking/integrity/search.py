"""Looks for the robot over the whole site: at the start, and to check on the filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import POSITION
from rss_localization.sensors.scan import Scan
from rss_localization.site.path_loss import CHI2_MEDIAN
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.link_bias import LinkBias
from rss_localization.tracking.filters.particle import normalise

CANDIDATES, ROUTINE_CANDIDATES = 2000, 500
BELIEF_SAMPLES = 100
MOST_SOURCES = 64  # of a scan; more would add cost, and little else


@dataclass(frozen=True)
class Verdict:
    """How recent readings compare with the belief."""

    elsewhere: float  # log odds that they give for "anywhere" against the belief
    misfit: float  # size of their residuals: about 1 if the model holds
    hypotheses: Hypotheses


def locate(site: Site, scans: Sequence[Scan], rng: np.random.Generator) -> Hypotheses:
    """Where the scans say the robot is, with nothing else known."""
    xy = site.scatter(CANDIDATES, rng)
    likelihoods = [_likelihood(_thin(scan, rng), xy, None) for scan in scans]
    return _hypotheses(site, xy, np.sum(likelihoods, axis=0))


def check(
    site: Site, scans: Sequence[Scan], belief: Belief, rng: np.random.Generator, *, thorough: bool
) -> Verdict:
    """Weigh the belief against the whole site."""
    count = CANDIDATES if thorough else ROUTINE_CANDIDATES
    believed = belief.sample(BELIEF_SAMPLES, rng)[POSITION]
    xy = np.hstack([site.scatter(count, rng), believed])
    likelihood, misfits = np.zeros(xy.shape[1]), []
    for scan in scans:
        bias = belief.bias(scan.model)
        likelihood += _likelihood(_thin(scan, rng), xy, bias)
        misfits.append(_squared_residuals(scan, believed, bias))
    anywhere, here = likelihood[:count], likelihood[count:]
    return Verdict(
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


def _thin(scan: Scan, rng: np.random.Generator) -> Scan:
    count = len(scan.sources)
    if count <= MOST_SOURCES:
        return scan
    kept = rng.choice(count, MOST_SOURCES, replace=False)
    weights = np.minimum(scan.weights[kept] * count / MOST_SOURCES, 1.0)
    return replace(scan.select(kept), weights=weights)


def _likelihood(scan: Scan, xy: Floats, bias: Floats | None) -> Floats:
    # The biases get their full prior spread: a lost filter has bent them to fit the wrong place.
    biases = LinkBias.start(scan.model.prior, xy.shape[1], bias)
    return biases.update(scan, scan.predict(xy))[1]


def _squared_residuals(scan: Scan, xy: Floats, bias: Floats) -> Floats:
    prediction = scan.predict(xy)
    expected = prediction.biased(scan.sources, bias[:, None])
    lasting = (prediction.map_variance + prediction.place_variance).mean(axis=1)
    variance = scan.noise_variance + lasting + expected.var(axis=1)
    return np.asarray((scan.values - expected.mean(axis=1)) ** 2 / variance)
