import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rss_localization.gaussian import Gaussian
from rss_localization.motion import state
from rss_localization.motion.constant_velocity import Coast
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.link_model import BiasPrior, LinkModel, Prediction
from rss_localization.sensors.model import Linearisation
from rss_localization.sensors.ranges import RangeModel
from rss_localization.sensors.scan import LastingErrors, Scan
from rss_localization.sensors.source_faults import ReadingErrors
from rss_localization.tracking.estimate import Status
from rss_localization.tracking.filters.bank import in_all_modes
from rss_localization.tracking.filters.belief import Hypotheses, Transition
from rss_localization.tracking.filters.sampling import (
    RandomStreams,
    kalman_moved,
    paired_noise,
    regularised,
    systematic_resample,
)
from rss_localization.tracking.filters.unscented_transform import (
    propagate,
    recombine,
    unit_points,
)
from rss_localization.tracking.modes import LEVELS, Motion
from rss_localization.tracking.readings.noise_learning import ErrorParts, LastingNoise, WhiteNoise
from rss_localization.tracking.readings.pooling import thinned
from rss_localization.tracking.smoother import FilteredStep, smooth
from support.filters import scan_of, started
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
    offsets = np.linalg.cholesky(covariance) @ unit_points(len(mean))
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
            map_error=0.0,
        )
        for k in range(20)
    ]
    found = smooth(steps, knows_heading=False)
    assert [e.x for e in found] == pytest.approx(expected[:, 0].ravel(), abs=1e-6)
    assert [e.covariance[1, 1] for e in found] == pytest.approx(expected_covariances[:, 1, 1])


def test_smoothing_does_not_remove_the_maps_error():
    wide, narrow = (Gaussian(np.zeros(state.SIZE), v * np.eye(state.SIZE)) for v in (9.0, 0.01))
    error = 1.0
    steps = [
        FilteredStep(0, wide, None, Status.TRACKING, error),
        FilteredStep(1, narrow, Transition(wide, wide.covariance), Status.TRACKING, error),
    ]
    alone, smoothed = (smooth(part, knows_heading=False)[0] for part in (steps[:1], steps))
    assert alone.covariance[0, 0] == pytest.approx(9 + 1)
    assert smoothed.covariance[0, 0] == pytest.approx(0.01 + 1)


class Offsets(LinkModel):
    """Three sources that each read the first state, with Gaussian noise."""

    source_count, errors = 3, ReadingErrors(freedom=np.inf)

    def predict(self, sources, states):
        slope = np.array([[-4.0], [1.0], [6.0]])[sources] + 0 * states[0]
        return Prediction(states[0] + 0 * slope, slope, np.ones((1, 1)))


@pytest.mark.parametrize("lasting", [0.0, 1.5])
def test_bias_filter_equals_the_joint_gaussian(lasting):
    rng, model, prior = RNG(0), Offsets(), BiasPrior(np.array([5.0, 0.5, 1.0, 2.0, 3.0]))
    biases, total, design, heard, values, paths = None, 0, [], [], [], []
    for step, sources in enumerate(map(np.array, ([0, 1, 2], [2, 0, 1], [0, 1, 2], [1, 2, 0]))):
        states, seen = rng.normal(0, 2, (state.SIZE, 2)), rng.normal(3, 4, 3)
        errors = LastingErrors(np.full(3, lasting), np.full(3, 0.6), np.full(3, 4.0))
        scan = scan_of(model, sources, seen, 3.0, prior, lasting=errors)
        scan = scan.with_lasting_states() if lasting else scan
        biases = biases or ParticleBiases.start(scan, 2)
        likelihood, biases = biases.update(scan, states, np.full(2, 0.5))
        total += likelihood
        design += [(1, [-4, 1, 6][k], *np.eye(3)[k]) for k in sources]
        heard, values, paths = (
            heard + [(step, k) for k in sources],
            [*values, *seen],
            paths + [states[0]] * 3,
        )
    (steps, sources), rows, spread = np.array(heard).T, np.array(design), np.diag(prior.std**2)
    along = 0.6 ** np.abs(steps[:, None] - steps) * (sources[:, None] == sources)
    joint, evidence = rows @ spread @ rows.T + 4 * np.eye(12) + lasting**2 * along, []
    for particle, path in enumerate(np.array(paths).T):
        evidence.append(multivariate_normal(path, joint).logpdf(values))
        expected = spread @ rows.T @ np.linalg.solve(joint, values - path)
        assert biases.mean[:5, particle] == pytest.approx(expected, abs=1e-3)
    assert total[0] - total[1] == pytest.approx(evidence[0] - evidence[1], abs=1e-2)


class ExactRanges(LinkModel):
    source_count, errors = 6, ReadingErrors()

    def predict(self, sources, states):
        distance = np.linalg.norm(ANCHORS.positions[sources, :2, None] - states[:2], axis=1)
        return Prediction(distance, distance, np.zeros((1, 1)))


@pytest.mark.parametrize(("kind", "tolerance"), [("particle", 0.02), ("unscented", 0.1)])
def test_an_update_matches_a_brute_force_grid(kind, tolerance):
    model, sources = ExactRanges(), np.array([0, 2, 4])
    values = model.predict(sources, np.array([[6.0], [5.0]])).mean[:, 0]
    start = Hypotheses(np.array([[6.6], [4.5]]), np.ones(1), 0.8)
    scan = scan_of(model, sources, values, 0.49, BiasPrior(np.full(2, 1e-4)))
    found = started(start, filter=kind, particles=40_000).hear(scan).moments

    grid = np.mgrid[2:11:0.02, 0:9:0.02].reshape(2, -1)
    misfit = (model.predict(sources, grid).mean - values[:, None]) ** 2 / 0.49
    weights = np.exp(-((grid - start.xy) ** 2).sum(axis=0) / (2 * 0.8**2))
    weights *= ((1 + misfit / 5) ** -3).prod(axis=0)
    assert found.mean[:2] == pytest.approx(np.average(grid, 1, weights), abs=tolerance)
    assert found.covariance[:2, :2] == pytest.approx(np.cov(grid, aweights=weights), abs=tolerance)


def test_resampling_keeps_each_particles_share():
    weights = RNG(0).dirichlet(np.full(50, 0.3))
    counts = np.bincount(systematic_resample(weights, 1000, RNG(1)), minlength=50)
    assert np.abs(counts - 1000 * weights).max() < 1


@pytest.mark.parametrize("lasting", [0.0, 16.0])
def test_white_and_lasting_noise_are_told_apart(lasting):
    rng, white, slow = RNG(0), WhiteNoise.start(20.0, (0.01, 10)), LastingNoise(memory=1e6)
    values, ones = rng.normal(0, lasting**0.5, 600) + rng.normal(0, 3, (40, 600)), np.ones(600)
    for k in range(2, 40):
        white = white.updated((0 * ones, ones, 2.0), tuple(values[k - 2 : k + 1]), ones)
        errors = ErrorParts(9 * ones, 0.0, 8 * ones, 0.01 * ones, 0.01 * ones)
        slow = slow.updated(values[k] * values[k - 1], errors, 0 * ones)
    assert white.variance == pytest.approx(9, rel=0.1)
    assert 8 * slow.scale == pytest.approx(lasting, abs=3)


def test_the_jitter_keeps_each_groups_moments_and_parts_twins():
    rng = RNG(0)
    mixed = rng.normal(size=(3, 3)) @ rng.normal(size=(3, 10_000))
    samples = np.hstack([mixed, 5 + 0.1 * mixed]).repeat(4, axis=1)
    spread = regularised(samples, np.repeat([0, 3], 40_000), 0.5, rng)
    assert len(np.unique(spread[0])) == 80_000
    for before, after in zip(np.hsplit(samples, 2), np.hsplit(spread, 2), strict=True):
        assert after.mean(axis=1) == pytest.approx(before.mean(axis=1), abs=0.02 * before.std())
        assert np.cov(after) == pytest.approx(np.cov(before), abs=0.02 * before.var())


def test_samples_are_moved_to_the_kalman_updates_moments():
    rng = RNG(0)
    samples, design = rng.normal(size=(4, 4)) @ rng.normal(size=(4, 50)), rng.normal(size=(2, 4))
    before, noise = Gaussian(samples.mean(axis=1), np.cov(samples)), np.array([0.01, 0.04])
    moved = kalman_moved(samples, before, Linearisation(np.array([1.0, -2.0]), design, noise))
    covariance = np.linalg.inv(np.linalg.inv(before.covariance) + design.T / noise @ design)
    assert np.cov(moved) == pytest.approx(covariance)
    assert moved.mean(axis=1) == pytest.approx(
        before.mean + covariance @ design.T @ ([1, -2] / noise)
    )


def test_a_step_repeats_its_random_numbers_and_shares_none_with_the_next():
    streams = RandomStreams(7)
    first, second, again = (streams.of_step(step).random(1000) for step in (3, 4, 3))
    assert (first == again).all() and not set(first) & set(second)


def test_paired_noise_is_standard_normal_for_an_odd_count():
    noise = paired_noise(3, 20_001, RNG(0))
    assert np.cov(noise) == pytest.approx(np.eye(3), abs=0.04)
    assert np.abs(noise.mean(axis=1)).max() < 1e-3


def test_a_thinned_scan_weighs_each_source_as_the_whole_does_on_average():
    rng, count = RNG(0), 200
    weights, ones = rng.uniform(0.01, 0.1, count), np.ones(count)
    model = RangeModel(np.zeros((count, 3)), 0.0, 1.0)
    whole = Scan(0.0, model, None, np.arange(count), np.arange(count) / 2, ones, weights, ones)
    summed = np.zeros(count)
    for _ in range(2000):
        sample = thinned(whole, rng)
        assert len(sample.sources) < count / 4 and (sample.values == sample.sources / 2).all()
        summed[sample.sources] += sample.weights
    assert summed / 2000 == pytest.approx(weights, abs=0.012)


@pytest.mark.parametrize("is_singular", [False, True])
def test_a_linear_move_carries_the_covariance_with_the_biases_along(is_singular):
    rng, size, move = RNG(0), state.SIZE + 3, Coast(2.0, 1e-9)
    root = rng.normal(size=(size, size - 5 * is_singular))
    covariance = root @ root.T - 1e-9 * is_singular * np.eye(size)
    before = in_all_modes(Gaussian(np.zeros(size), covariance))
    motion = Motion(2.0, [move], LEVELS, 1.0)
    after = propagate(before, motion, [motion], trace=False)[0].moments
    kept, matrix = np.exp(-2.0 / move.parameters.velocity_time), np.eye(size)
    matrix[:2, 2:4] = move.parameters.velocity_time * (1 - kept) * np.eye(2)
    matrix[2:4, 2:4] *= kept
    rows = np.ix_(np.r_[:4, state.SIZE : size], np.r_[:4, state.SIZE : size])
    assert after.covariance[rows] == pytest.approx((matrix @ covariance @ matrix.T)[rows], abs=1e-5)
