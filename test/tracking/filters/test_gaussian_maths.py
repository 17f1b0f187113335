"""The steps of the Gaussian filters, against grids, closed forms and samples."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from rss_localization.measurements import PoseFix
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.state import HEADING, NOISINESS, POSITION, SIZE, SensorErrorParameters
from rss_localization.sensors.link_model import BiasPrior, LinkModel, Prediction
from rss_localization.sensors.model import Linearisation, MeasurementModel
from rss_localization.sensors.position import AtPose
from rss_localization.sensors.source_faults import ReadingErrors
from rss_localization.tracking import modes
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.gaussian_sum import GaussianSum
from rss_localization.tracking.filters.gaussian_update import Residuals, corrected
from support.filters import scan_of, started

RNG = np.random.default_rng
TWO_PLACES = Hypotheses(np.array([[5.0, 9.0], [5.0, 6.0]]), np.array([0.7, 0.3]), 0.8)
GRID = np.mgrid[1:13:0.05, 1:10:0.05].reshape(2, -1)
PRIOR = TWO_PLACES.weights @ [multivariate_normal(xy, 0.64).pdf(GRID.T) for xy in TWO_PLACES.xy.T]


def assert_matches_grid(belief, weights, tolerance):
    found = belief.moments.head(2)
    assert found.mean == pytest.approx(np.average(GRID, 1, weights), abs=tolerance)
    assert found.covariance == pytest.approx(np.cov(GRID, aweights=weights), abs=tolerance)


class Ripples(LinkModel):
    """No line fits the first source, and the second is noisier to the north."""

    source_count, errors = 2, ReadingErrors(freedom=np.inf)

    def predict(self, sources, states):
        x, y = states[POSITION]
        mean = np.array([1.5 * np.cos(1.5 * (x - 5)), 0.3 * y])
        return Prediction(mean, 0 * mean, np.array([0 * y + 0.1, 0.01 * y**2]))


def test_a_scan_of_a_rough_map_with_an_unknown_gain_matches_a_grid():
    model, sources, values = Ripples(), np.arange(2), np.array([2.0, 1.5])
    prior = BiasPrior(np.array([1.0, 1e-6]))
    found = started(TWO_PLACES).hear(scan_of(model, sources, values, 1.0, prior, 0.7))

    expected, gains = model.predict(sources, GRID), np.linspace(-5, 5, 41)
    readings = norm(expected.mean[..., None] + gains, (1 + expected.map_variance[..., None]) ** 0.5)
    joint = PRIOR[:, None] * norm.pdf(gains) * readings.pdf(values[:, None, None]).prod(0) ** 0.7
    assert_matches_grid(found, joint.sum(axis=1), 0.03)
    assert found.link(model).bias[0] == pytest.approx(joint.sum(0) @ gains / joint.sum(), abs=0.02)


class Fence(MeasurementModel):
    """It has no slope at either place's centre."""

    def log_likelihood(self, states):
        return -0.5 * np.maximum(states[1] - 6, 0) ** 2

    def linearise(self, state):
        jacobian = np.eye(SIZE)[1:2] * (state.mean[1] > 6)
        return Linearisation(6 - state.mean[1:2], jacobian, np.ones(1))


def test_any_likelihood_of_the_position_matches_a_grid():
    found = started(TWO_PLACES).update(Fence())
    assert_matches_grid(found, PRIOR * np.exp(Fence().log_likelihood(GRID)), 0.02)


def test_a_linear_update_of_a_sum_is_exact():
    rng = RNG(0)
    roots, design = rng.normal(size=(3, 4, 4)), rng.normal(size=(2, 4))
    before = GaussianSum(
        np.array([0.2, 0.3, 0.5]),
        rng.normal(size=(3, 4)),
        roots @ roots.swapaxes(1, 2),
        np.zeros((3, 0)),
    )
    values, variance, powers = np.array([1.0, -2.0]), np.array([0.5, 2.0]), np.array([1.0, 0.4])
    residuals = (values - before.means @ design.T)[:, :, None]
    after = corrected(before, Residuals(residuals, variance[:, None], design[None], powers)).belief

    noise, odds = np.diag(variance / powers), before.weights.copy()
    for k, (mean, covariance) in enumerate(zip(before.means, before.covariances, strict=True)):
        odds[k] *= multivariate_normal(design @ mean, design @ covariance @ design.T + noise).pdf(
            values
        )
        old, new = np.linalg.inv(covariance), design.T @ np.linalg.inv(noise)
        assert after.covariances[k] == pytest.approx(np.linalg.inv(old + new @ design))
        assert after.means[k] == pytest.approx(after.covariances[k] @ (old @ mean + new @ values))
    assert after.weights == pytest.approx(odds / odds.sum())


def test_the_start_has_the_moments_of_its_hypotheses():
    rng = RNG(0)
    xy, weights = rng.normal(5, [[3], [1]], (2, 300)), rng.dirichlet(np.ones(300))
    found = started(Hypotheses(xy, weights, 0.5, 2.0, 0.3, 0.6)).moments
    yaw = np.append(rng.normal(2.0, 0.3, 60_000), rng.uniform(-np.pi, np.pi, 40_000))
    heading, scatter = np.array([np.cos(yaw), np.sin(yaw)]), np.cov(xy, aweights=weights, ddof=0)
    assert found.mean[POSITION] == pytest.approx(xy @ weights)
    assert found.covariance[POSITION, POSITION] == pytest.approx(scatter + 0.25 * np.eye(2))
    assert found.mean[HEADING] == pytest.approx(heading.mean(axis=1), abs=0.01)
    assert found.covariance[HEADING, HEADING] == pytest.approx(np.cov(heading), abs=0.01)
    assert found.covariance[NOISINESS, NOISINESS] == pytest.approx(1)


def test_a_drive_with_an_unsure_heading_spreads_as_samples_do():
    rng, true_scale = RNG(0), SensorErrorParameters(scale_std=0.0)
    move = Displacement(0.5, 0.25, 0.05, 0.5, 0.02, 0.08, 0.0, true_scale)
    belief = started(Hypotheses(np.full((2, 1), 6.0), np.ones(1), 0.1, 0, 1.2, 1), typical_speed=1)
    states = rng.standard_normal((SIZE, 20_000))
    states[POSITION], yaw = 6 + 0.1 * states[POSITION], 1.2 * states[4]
    states[HEADING] = np.cos(yaw), np.sin(yaw)
    for _ in range(16):
        before = states.copy()
        move.apply(states, rng.standard_normal((move.noise_size, 20_000)))
        belief, transition = belief.predict(
            modes.Motion(0.5, [move], modes.LEVELS, 1.0), 1.0, rng, trace=True
        )
    joint, rows = np.cov(before, states), [0, 1, 4, 5]
    pose = np.ix_(rows, rows)
    assert belief.moments.mean[rows] == pytest.approx(states.mean(axis=1)[rows], abs=0.06)
    for found, expected in (
        (transition.predicted.covariance, joint[SIZE:, SIZE:]),
        (transition.cross_covariance, joint[:SIZE, SIZE:]),
    ):
        assert found[pose] == pytest.approx(expected[pose], rel=0.05, abs=0.04)


def test_the_heading_stays_a_direction_through_many_turns():
    """Its length must not become a second, unbounded error of scale."""
    rng, true_scale = RNG(0), SensorErrorParameters(scale_std=0.0)
    belief = started(Hypotheses(np.full((2, 1), 6.0), np.ones(1), 0.1, 0, 0.1, 1), typical_speed=1)
    move = Displacement(0.5, 0.2, 0.7, 0.4, 0.02, 0.1, 0.0, true_scale)
    for step in range(1, 41):
        motion = modes.Motion(0.5, [move], 0 * modes.LEVELS, 1.0)
        belief = belief.predict(motion, 1.0, rng, trace=False)[0]
        belief = belief.update(AtPose(PoseFix(0, 6, 6, 0.7 * step, 1e3, 0.5)))
    mean, spread = belief.moments.mean[HEADING], belief.moments.covariance[HEADING, HEADING]
    yaw = rng.normal(0, np.sqrt(np.trace(spread)), 20_000)
    assert mean @ spread @ mean / (mean @ mean) < 2 * np.cos(yaw).var()
