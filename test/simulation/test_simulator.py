import numpy as np
import pytest

from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.simulation.scenario import RadioSettings
from rss_localization.simulation.trajectory import drive
from support.worlds import world


def test_rates_are_the_derivatives_of_the_path():
    path = drive(world().robots["robot"], np.arange(0, 80, 0.002))
    velocity = np.gradient(path.xy, path.t, axis=0)
    speed = velocity[:, 0] * np.cos(path.yaw) + velocity[:, 1] * np.sin(path.yaw)
    assert np.abs(np.linalg.norm(velocity, axis=1) - speed).max() < 1e-6
    assert np.abs(np.gradient(speed, path.t) - path.acceleration).max() < 5e-3
    assert np.abs(np.gradient(path.yaw, path.t) - path.turn_rate).max() < 1e-3
    assert speed.max() == pytest.approx(0.7)


@pytest.mark.parametrize("lag", [0.0, 1.0, 4.0])
def test_shadowing_has_exponential_correlation(lag):
    radio = RadioWorld(world(radio=RadioSettings(shadowing_std=4, correlation_distance=2)), 0)
    xy = np.random.default_rng(0).uniform(0, 500, (2000, 2))
    shift = np.array([0.6, 0.8]) * lag
    products = [
        radio.shadowing(link, xy) * radio.shadowing(link, xy + shift) for link in "abcdefgh"
    ]
    assert np.mean(products) == pytest.approx(16 * np.exp(-lag / 2), abs=1.0)


def test_each_wall_costs_its_loss():
    settings = RadioSettings(shadowing_std=0, noise_std=0, power=-40, exponent=2, wall_loss=7)
    radio = RadioWorld(world(radio=settings, walls=np.array([(4.0, -1, 4, 1), (6, -1, 6, 1)])), 0)
    at = np.array([(0.0, 10, 0), (10, 0, 0), (1e4, 0, 0)])
    rssi = radio.rssi("a", np.zeros((1, 3)), at, np.random.default_rng(0))
    assert rssi == pytest.approx([-60, -74, np.nan], nan_ok=True)
