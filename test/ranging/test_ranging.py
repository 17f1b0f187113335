import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from rss_localization.ranging.filters import FilterParameters, Law, cramer_rao_bound
from rss_localization.tracking import InputError, Ranger, RangingSettings, Rssi


def ranged(method, true, noise=3.0, seed=0):
    rssi = np.random.default_rng(seed).normal(-40 - 20 * np.log10(true), noise)
    ranger = Ranger(RangingSettings(method=method, power=-40, exponent=2, shadowing_std=0))
    found = [ranger.add(Rssi(t, "a", value)) for t, value in enumerate(rssi)]
    return np.array([(distance.value, distance.variance) for distance in found[200:]]).T


def test_the_mle_has_the_log_normal_bias_and_the_unbiased_form_has_none():
    true = np.full(20_000, 10.0)
    assert ranged("mle", true)[0].mean() == pytest.approx(10 * np.exp(0.3454**2 / 2), rel=0.01)
    assert ranged("unbiased", true)[0].mean() == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("noise", [1.0, 6.0])
@pytest.mark.parametrize("method", ["mpef", "gauss-newton"])
def test_filters_beat_one_reading_and_know_their_error(method, noise):
    true = 12 + 6 * np.sin(np.arange(3000) / 150)
    (found, variance), single = ranged(method, true, noise), ranged("mle", true, noise)[0]
    squared = (found - true[200:]) ** 2
    assert squared.mean() < 0.3 * np.mean((single - true[200:]) ** 2)
    assert 0.85 < np.mean(squared < 4 * variance) < 0.999


def test_lms_settles_up_close():
    assert ranged("lms", np.full(2000, 3.0))[0].mean() == pytest.approx(3, rel=0.1)


def test_lms_far_away_averages_its_readings_and_does_not_keep_the_first():
    found = [ranged("lms", np.full(400, 60.0), seed=seed)[:, -1] for seed in range(5)]
    distance, variance = np.transpose(found)
    standard_error = 60 * 0.3454 / 400**0.5  # one reading is 21 m off
    assert distance == pytest.approx(60, abs=3 * standard_error)
    assert variance.min() > 0.5 * standard_error**2


def test_the_bound_is_a_kalman_filters_variance():
    law, peer = Law(-40, 3), KalmanFilter(2, 1)
    peer.F, peer.H, peer.P = np.array([[1.0, 1], [0, 1]]), np.array([[1.0, 0]]), np.zeros((2, 2))
    peer.Q, peer.R = np.diag([0, 0.01**2]), (20 * 3 * np.log(10) / 30) ** 2
    for _ in range(300):
        peer.predict()
        peer.update(0)
    assert cramer_rao_bound(np.full(300, 20.0), law, 3, 0.01)[-1] == pytest.approx(peer.P[0, 0])


def test_useless_readings_are_counted_and_silence_restarts_a_link():
    ranger = Ranger(RangingSettings(power=-40, exponent=2))
    for t in range(50):
        ranger.add(Rssi(t, "a", -60 + t % 2))
    assert [ranger.add(Rssi(49.5, "a", value)) for value in (-59, 0)] == [None, None]
    assert ranger.dropped == {"repeated": 1, "not heard": 1}
    assert ranger.add(Rssi(100, "a", -40)).value == pytest.approx(1, rel=0.15)
    with pytest.raises(InputError, match="not finite"):
        ranger.add(Rssi(101, "a", np.nan))


@pytest.mark.parametrize("method", ["mle", "mpef"])
def test_a_first_reading_has_the_injected_noise(method):
    settings = RangingSettings(method=method, power=-40, exponent=2, shadowing_std=0)
    found = Ranger(settings, parameters=FilterParameters(typical_noise=7)).add(Rssi(0, "a", -60))
    assert found.variance / found.value**2 == pytest.approx(np.expm1((7 * np.log(10) / 20) ** 2))
