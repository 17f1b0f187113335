"""The shared models, each against an answer that is worked out in another way."""

import math

import numpy as np
import pytest
from scipy import stats

from rss_localization.measurements import Odometry
from rss_localization.models import correlated_error, robust_loss
from rss_localization.models.geometry import Step, compose, invert, relative, separation, wrap
from rss_localization.models.noise_learning import (
    NoiseLevel,
    white_noise_square,
    with_log_normal_prior,
)
from rss_localization.models.repeats import RepeatFilter


def matrix(pose):
    x, y, yaw = pose
    return np.array([[np.cos(yaw), -np.sin(yaw), x], [np.sin(yaw), np.cos(yaw), y], [0, 0, 1]])


def test_poses_combine_as_their_matrices_do():
    first, second = (1.0, -2.0, 3.0), (4.0, 0.5, -2.9)
    assert matrix(compose(first, second)) == pytest.approx(matrix(first) @ matrix(second))
    assert matrix(invert(first)) == pytest.approx(np.linalg.inv(matrix(first)))
    x, y, turn = relative(first, second)
    assert matrix(first) @ matrix((x, y, turn)) == pytest.approx(matrix(second))
    assert turn == pytest.approx(math.tau - 5.9) == separation(first, second)[1]
    step = Step.between(Odometry(0, *first), Odometry(1, *second))
    assert step == pytest.approx((complex(x, y), turn))


def test_angles_wrap_singly_and_in_arrays():
    angles = np.linspace(-20, 20, 101)
    assert wrap(angles) == pytest.approx(np.angle(np.exp(1j * angles)))
    assert wrap(1e-20) == 1e-20


@pytest.mark.parametrize("freedom", [1.0, 5.0, math.inf])
def test_the_robust_loss_is_a_student_t(freedom):
    residuals, law = np.linspace(-9, 9, 7), stats.t(min(freedom, 1e9), scale=2.0)
    density = robust_loss.log_density(residuals, 4.0, freedom)
    assert density == pytest.approx(law.logpdf(residuals), abs=1e-4)
    squares = residuals**2
    rise = robust_loss.cost(squares + 1e-6, freedom, 2) - robust_loss.cost(squares, freedom, 2)
    assert robust_loss.weight(squares, freedom, 2) == pytest.approx(rise / 1e-6, rel=1e-4)
    scaled = law.ppf(np.linspace(0, 1, 20_001)[1:-1]) / 2
    scores = scaled * robust_loss.weight(scaled**2, freedom)
    assert robust_loss.information(freedom) == pytest.approx(np.mean(scores**2), rel=0.01)


def test_shares_of_a_lasting_error_sum_to_the_information_about_its_mean():
    places = np.array([0.0, 0.1, 0.5, 3.0, 3.2, 9.0])
    lifetimes = correlated_error.GaussMarkov(distance=2.0).lifetimes(np.diff(places))
    covariance = np.exp(-np.abs(places - places[:, None]) / 2.0)
    count = 1 + correlated_error.independent_share(lifetimes).sum()
    assert count == pytest.approx(np.linalg.inv(covariance).sum())
    kept, new = correlated_error.transition(lifetimes)
    assert kept == pytest.approx(np.diag(covariance, 1))
    assert kept**2 + new == pytest.approx(1.0)


@pytest.mark.parametrize("variance", [0.04, 25.0])
def test_the_noise_of_a_rising_series_is_learned(variance):
    rng, level = np.random.default_rng(0), NoiseLevel(1.0, 3.0, 500.0)
    t = np.sort(rng.uniform(0, 100, 3000))
    values = 50 * t + rng.normal(0, variance**0.5, len(t))
    share = (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])
    for square in white_noise_square(values[:-2], values[1:-1], values[2:], share):
        level = level.updated(square / level.value, 1.0)
    assert level.value == pytest.approx(variance, rel=0.2)


def test_a_level_with_a_prior_ends_at_its_most_probable_value():
    level, grid = 1.0, np.geomspace(0.1, 100, 10_000)
    for _ in range(50):
        squares, redundancy = with_log_normal_prior(60.0 / level, 4.0, level, 1.5)
        level *= squares / redundancy
    cost = 60.0 / grid + 4.0 * np.log(grid) + (np.log(grid) / 1.5) ** 2
    assert level == pytest.approx(grid[cost.argmin()], rel=0.01)


def test_a_repeated_value_counts_again_after_a_second():
    repeats = RepeatFilter()
    readings = [("a", 0.0, -60), ("b", 0.1, -60), ("a", 0.6, -60), ("a", 1.2, -60), ("a", 1.3, -61)]
    assert [repeats.is_new(*reading) for reading in readings] == [True, True, False, True, True]
