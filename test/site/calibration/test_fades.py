from dataclasses import replace

import numpy as np
import pytest

from rss_localization.site.calibration.fades import without_fades
from rss_localization.site.calibration.shadowing import ShadowingProcess
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.survey import Places


def places_of(readings, positions=None):
    """One place per row."""
    count, repeats = readings.shape
    positions = np.zeros((count, 3)) if positions is None else positions
    means, scatter = readings.mean(axis=1), repeats * readings.var(axis=1)
    return Places(np.arange(count), positions, means, np.full(count, repeats), scatter, 0 * means)


def test_places_differ_as_their_mean_powers_do():
    spreads = np.repeat([1.0, 3.0, 5.0], 20)[:, None]
    readings = np.random.default_rng(0).normal(-70, spreads, (60, 4000))
    power = 10 * np.log10((10 ** (readings / 10)).mean(axis=1))
    lifted = without_fades({"a": places_of(readings)})["a"].rssi
    assert lifted - lifted.mean() == pytest.approx(power - power.mean(), abs=0.35)
    assert lifted.mean() == pytest.approx(readings.mean())


@pytest.mark.parametrize("repeats", [1, 5])
def test_chance_differences_in_the_scatter_move_no_place(repeats):
    places = places_of(np.random.default_rng(0).normal(-70, 4, (2000, repeats)))
    assert without_fades({"a": places})["a"].rssi == pytest.approx(places.rssi, abs=0.2)


def test_a_shadow_reaches_farther_along_the_ray_from_a_known_anchor():
    model, at = PathLoss(np.zeros(3), -50, 2), np.array([[6.0, 0, 0]])
    shaded = places_of(np.full((1, 9), model.rssi(at)[0] - 8), at)
    points = np.array([[12.0, 0], [6, 6]])  # behind the place, and as far beside it
    behind, beside = ShadowingProcess.fit(shaded, model, RadioNoise()).predict(points)[0]
    assert behind == pytest.approx(beside)
    known = replace(model, is_stated=True)
    behind, beside = ShadowingProcess.fit(shaded, known, RadioNoise()).predict(points)[0]
    assert behind < 2 * beside < 0
