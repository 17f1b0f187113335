import numpy as np
import pytest

from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.inertial import InertialMove


@pytest.mark.parametrize(
    "move",
    [
        Coast(0.3, 0.5),
        Displacement(0.3, 0.2 + 0.05j, 0.3, 0.6 + 0.1j, 0.05, 0.02, 0.01, turn_scale_std=0.2),
        InertialMove(0.3, 0.1 + 0.02j, 0.4 - 0.1j, 0.3, 0.05, 0.02, 0.01, 0.0, 0.0, 0.02),
    ],
)
def test_the_linear_move_matches_sampling(move):
    rng, mean = np.random.default_rng(0), np.array([1, 2, 0.5, -0.2, 0.6, 0.8, 0.5, 1, 0.7, 0.3])
    spread = np.array([0.05] * 6 + [0] * 4)
    states = rng.normal(mean, spread, (50_000, 10)).T.copy()
    move.apply(states, rng.standard_normal((move.noise_size, 50_000)))
    found, covariance = move.linearised(mean.tolist()).applied(mean[:6], np.diag(spread[:6] ** 2))
    assert found == pytest.approx(states[:6].mean(axis=1), abs=0.02)
    assert covariance[:4, :4] == pytest.approx(np.cov(states[:4]), rel=0.1, abs=3e-4)
