import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge

from rss_localization.site.calibration.distance_models import MODELS, fit_distance_model, smoother
from rss_localization.site.distance_table import RSSI_GRID


def pairs(count, seed, wall=0.0):
    rng = np.random.default_rng(seed)
    distances = rng.uniform(1, 20, count)
    return rng.normal(-40 - 30 * np.log10(distances) - wall * (distances > 8), 1).round(), distances


def test_kernel_ridge_matches_scikit_learn():
    rssi, distances = pairs(200, 0)
    levels, row, counts = np.unique(rssi, return_inverse=True, return_counts=True)
    predict, _ = smoother(levels, np.bincount(row, distances) / counts, counts, 0, 5.0, 0.3)
    # A huge constant in the kernel is an offset with no penalty.
    kernel = lambda a, b: np.exp(-0.5 * ((a[:, None] - b) / 5) ** 2) + 1e6  # noqa: E731
    peer = KernelRidge(0.3, kernel="precomputed").fit(kernel(rssi, rssi), distances)
    at = np.linspace(-80, -42, 9)
    assert predict(at) == pytest.approx(peer.predict(kernel(at, rssi)), abs=0.01)


@pytest.mark.parametrize(("degree", "bandwidth"), [(3, 0.0), (0, 4.0), (1, 4.0)])
def test_the_leverage_gives_what_leaving_a_point_out_would(degree, bandwidth):
    rssi, distances = pairs(40, 1)

    def fit(kept):
        levels, row, counts = np.unique(rssi[kept], return_inverse=True, return_counts=True)
        means = np.bincount(row, distances[kept]) / counts
        return *smoother(levels, means, counts, degree, bandwidth, 0.5), row

    predict, leverage, row = fit(np.arange(40))
    left_out = [fit(np.arange(40) != n)[0](rssi[n : n + 1])[0] for n in range(40)]
    assert (distances - predict(rssi)) / (1 - leverage[row]) == pytest.approx(distances - left_out)


def test_kernels_learn_a_wall_and_each_error_is_what_new_data_gives():
    rssi, true = pairs(4000, 3, wall=15)
    fits = {model: fit_distance_model(model, *pairs(400, 2, wall=15)) for model in MODELS}
    for fit in fits.values():
        mean, variance = (np.interp(rssi, RSSI_GRID, part) for part in fit.curve[:2])
        assert fit.error == pytest.approx(np.abs(np.exp(mean) - true).mean(), rel=0.2)
        assert np.mean((mean - np.log(true)) ** 2 / variance) == pytest.approx(1, abs=0.25)
    assert fits["semi-parametric"].error < 0.7 * fits["log-distance"].error


@pytest.mark.parametrize("model", MODELS)
def test_readings_that_never_vary_give_a_finite_curve(model):
    curve = fit_distance_model(model, np.full(10, -60.0), np.linspace(1, 5, 10)).curve
    assert np.isfinite(np.hstack(curve)).all()
