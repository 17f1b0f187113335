import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.sensors.biases import BiasPrior
from rss_localization.sensors.link_bias import LinkBias
from rss_localization.sensors.link_model import LinkModel, LinkNoise, Prediction
from rss_localization.sensors.scan import Scan, ScanNoise
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import TrackerSettings
from rss_localization.tracking.estimate import MapError, Status
from rss_localization.tracking.filters.belief import Hypotheses, Transition
from rss_localization.tracking.filters.particle import Particles
from rss_localization.tracking.filters.sampling import (
    RandomStreams,
    paired_noise,
    systematic_resample,
)
from rss_localization.tracking.filters.unscented import Unscented
from rss_localization.tracking.filters.unscented_transform import recombine, sigma_offsets
from rss_localization.tracking.readings.noise_learning import LearnedNoise
from rss_localization.tracking.smoother import FilteredStep, smooth
from support.worlds import ANCHORS

RNG = np.random.default_rng


def test_unscented_transform_agrees_with_filterpy():
    kalman = pytest.importorskip("filterpy.kalman")
    root = RNG(0).normal(size=(4, 4))
    mean, covariance = np.arange(4.0), root @ root.T

    def bend(x):
        return np.array([np.hypot(x[0], x[1]), np.sin(x[2]) * x[3]])

    points = kalman.MerweScaledSigmaPoints(4, alpha=(3 / 4) ** 0.5, beta=2, kappa=0)
    images = np.array([bend(point) for point in points.sigma_points(mean, covariance)])
    expected = kalman.unscented_transform(images, points.Wm, points.Wc)
    offsets = sigma_offsets(np.linalg.cholesky(covariance))
    found = Gaussian(*recombine(bend(mean[:, None] + offsets)))
    assert found.mean == pytest.approx(expected[0])
    assert found.covariance == pytest.approx(expected[1])


def test_smoother_agrees_with_filterpy():
    kalman = pytest.importorskip("filterpy.kalman")
    peer = kalman.KalmanFilter(state.SIZE, 2)
    peer.F, peer.H = np.eye(state.SIZE), np.eye(2, state.SIZE)
    peer.x = np.zeros(state.SIZE)
    peer.F[0, 2] = peer.F[1, 3] = 0.5
    means, covariances, priors, prior_covariances = peer.batch_filter(RNG(0).normal(size=(20, 2)))
    expected, expected_covariances, *_ = peer.rts_smoother(means, covariances)
    steps = [
        FilteredStep(
            k,
            Gaussian(means[k].ravel(), covariances[k]),
            Transition(
                Gaussian(priors[k].ravel(), prior_covariances[k]), covariances[k - 1] @ peer.F.T
            ),
            Status.TRACKING,
            map_error=MapError(),
        )
        for k in range(20)
    ]
    found = smooth(steps, knows_heading=False)
    assert [e.x for e in found] == pytest.approx(expected[:, 0].ravel(), abs=1e-6)
    assert [e.covariance[1, 1] for e in found] == pytest.approx(expected_covariances[:, 1, 1])


def test_smoothing_does_not_remove_the_maps_error():
    wide, narrow = (Gaussian(np.zeros(state.SIZE), v * np.eye(state.SIZE)) for v in (9.0, 0.01))
    error = MapError(added=1.0, least=2.0)
    steps = [
        FilteredStep(0, wide, None, Status.TRACKING, error),
        FilteredStep(1, narrow, Transition(wide, wide.covariance), Status.TRACKING, error),
    ]
    alone, smoothed = (smooth(part, knows_heading=False)[0] for part in (steps[:1], steps))
    assert alone.covariance[0, 0] == pytest.approx(9 + 1)
    assert smoothed.covariance[0, 0] == pytest.approx(4 + 1)


def test_bias_filter_equals_the_joint_gaussian():
    rng, prior = RNG(0), BiasPrior(np.array([5.0, 0.5]), np.array([1.0, 2.0, 3.0]))
    bias, total, design, values = LinkBias.start(prior, 2), np.zeros(2), [], []
    for sources in map(np.array, ([0, 1], [2], [0, 1, 2], [1, 2])):
        slope, seen = rng.normal(0, 4, (len(sources), 2)), rng.normal(3, 4, len(sources))
        noise = ScanNoise(np.full(len(seen), 3.0), np.ones(len(seen)), tail=1e6)
        prediction = Prediction(np.zeros_like(slope), slope, np.ones((1, 1)))
        likelihood, bias = bias.update(Scan(None, sources, seen), noise, prediction, None)
        total += likelihood
        design += [
            [(1, s, *np.eye(3)[k]) for s in row] for k, row in zip(sources, slope, strict=True)
        ]
        values += list(seen)
    spread, evidence = np.diag([25, 0.25, 1, 4, 9]), []
    for particle, rows in enumerate(np.array(design).transpose(1, 0, 2)):
        joint = rows @ spread @ rows.T + 4 * np.eye(len(values))
        evidence.append(multivariate_normal(cov=joint).logpdf(values))
        expected = spread @ rows.T @ np.linalg.solve(joint, values)
        assert bias.average(np.eye(2)[particle]) == pytest.approx(expected, abs=1e-3)
    assert total[0] - total[1] == pytest.approx(evidence[0] - evidence[1], abs=1e-2)


class ExactRanges(LinkModel):
    prior = BiasPrior(np.array([1e-4, 1e-4]), np.empty(0))

    def predict(self, sources, states):
        distance = np.linalg.norm(ANCHORS.positions[sources, :2, None] - states[:2], axis=1)
        return Prediction(distance, distance, np.zeros((1, 1)))


@pytest.mark.parametrize(("kind", "tolerance"), [("particle", 0.02), ("unscented", 0.1)])
def test_an_update_matches_a_brute_force_grid(kind, tolerance):
    model, site, sources = ExactRanges(), calibrate(ANCHORS).site, np.array([0, 2, 4])
    values = model.predict(sources, np.array([[6.0], [5.0]])).mean[:, 0]
    start = Hypotheses(np.array([[6.6], [4.5]]), np.ones(1), 0.8)
    if kind == "particle":
        belief = Particles.start(start, site, TrackerSettings(particles=40_000), RNG(0))
    else:
        belief = Unscented.start(start, site, 0.5)
    noise = ScanNoise(np.full(3, 0.49), np.ones(3))
    found = belief.update(ScanModel(Scan(model, sources, values), noise)).moments

    grid = np.mgrid[2:11:0.02, 0:9:0.02].reshape(2, -1)
    misfit = (model.predict(sources, grid).mean - values[:, None]) ** 2 / 0.49
    weights = np.exp(-((grid - start.xy) ** 2).sum(axis=0) / (2 * 0.8**2))
    weights *= ((1 + misfit / noise.tail) ** (-(noise.tail + 1) / 2)).prod(axis=0)
    assert found.mean[:2] == pytest.approx(np.average(grid, 1, weights), abs=tolerance)
    assert found.covariance[:2, :2] == pytest.approx(np.cov(grid, aweights=weights), abs=tolerance)


def test_resampling_keeps_each_particles_share():
    weights = RNG(0).dirichlet(np.full(50, 0.3))
    counts = np.bincount(systematic_resample(weights, 1000, RNG(1)), minlength=50)
    assert np.abs(counts - 1000 * weights).max() < 1


@pytest.mark.parametrize("lasting", [0.0, 16.0])
def test_white_and_lasting_noise_are_told_apart(lasting):
    rng, noise = RNG(0), LearnedNoise.start(LinkNoise(20.0, 0.0, 9.0, 3.0, 30.0))
    values = rng.normal(0, lasting**0.5, 300) + rng.normal(0, 3, (40, 300))
    for k in range(2, 40):
        recent = values[k - 2 : k + 1][::-1]
        noise = noise.after(recent, recent[:2], np.full(300, 8.0))
    assert noise.reading_variance == pytest.approx(9, rel=0.1)
    assert 8 * noise.persistence == pytest.approx(lasting, abs=3)
    assert abs(noise.skew) < 0.2


def test_a_step_repeats_its_random_numbers_and_shares_none_with_the_next():
    streams = RandomStreams(7)
    first, second, again = (streams.of_step(step).random(1000) for step in (3, 4, 3))
    assert (first == again).all() and not set(first) & set(second)


def test_paired_noise_is_standard_normal_for_an_odd_count():
    noise = paired_noise(3, 20_001, RNG(0))
    assert np.cov(noise) == pytest.approx(np.eye(3), abs=0.04)
    assert np.abs(noise.mean(axis=1)).max() < 1e-3
