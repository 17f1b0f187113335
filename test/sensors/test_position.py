import numpy as np
import pytest
from scipy.stats import multivariate_t

from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import SIZE
from rss_localization.sensors.position import NearPlaces, NearSurveyedPlaces

PLACES = NearPlaces(np.array([(0.0, 0.0), (4.0, 1.0), (3.0, -2.0)]) + 5e6, 2.0)


def test_the_density_is_a_mixture_of_student_t_kernels():
    xy = np.random.default_rng(0).normal(5e6, 6, (2, 50))
    kernels = [multivariate_t(centre, 2.0 * np.eye(2), df=2).pdf(xy.T) for centre in PLACES.centres]
    assert PLACES.log_density(xy) == pytest.approx(np.log(np.mean(kernels, axis=0)), abs=1e-4)


def test_samples_follow_that_density():
    box = 5e6 + np.mgrid[-2:3:0.05, -1:4:0.05].reshape(2, -1) + 0.025
    x, y = PLACES.sample(100_000, np.random.default_rng(0)) - 5e6
    inside = np.mean((x > -2) & (x < 3) & (y > -1) & (y < 4))
    assert inside == pytest.approx(np.exp(PLACES.log_density(box)).sum() * 0.05**2, abs=0.005)


def test_the_linearisation_has_the_gradient_of_the_log_likelihood():
    at = np.array([5e6 + 6.0, 5e6 + 3.0])
    linear = PLACES.linearise(Gaussian(np.pad(at, (0, SIZE - 2)), np.zeros((SIZE, SIZE))))
    ahead, behind = (PLACES.log_density(at[:, None] + step * np.eye(2)) for step in (0.05, -0.05))
    assert linear.residual / linear.variance == pytest.approx((ahead - behind) / 0.1, abs=1e-3)


def test_beside_the_survey_the_kernel_is_as_much_wider():
    """The survey is the x axis, so a point 6 m from it is weighed by a kernel 10 m wide."""
    places = NearSurveyedPlaces(np.zeros((1, 2)), 8.0, off_survey=lambda xy: np.abs(xy[1]))
    on, beside = places.log_likelihood(np.array([[6.0, 0.0], [0.0, 6.0]]))
    for found, width in ((on, 8), (beside, 10)):
        kernel = multivariate_t([0, 0], width**2 / 2 * np.eye(2), df=2)
        assert found == pytest.approx(kernel.logpdf([6, 0]) - kernel.logpdf([0, 0]), abs=1e-5)
