import numpy as np
import pytest
from scipy.stats import multivariate_t

from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import SIZE
from rss_localization.sensors.position import NearPlaces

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
