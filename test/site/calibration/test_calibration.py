from dataclasses import replace

import numpy as np
import pytest

from rss_localization.errors import InputError
from rss_localization.locating import locate
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.simulation.scenario import RadioSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.calibration.shadowing import ShadowingProcess
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.survey import Anchors, Survey, group_by_place
from support.worlds import ANCHORS, surveyed, world

CLEAR = world(radio=RadioSettings(shadowing_std=0, power=-52, exponent=2.7))
ALL = np.arange(6)


def test_path_loss_is_recovered_despite_outliers():
    survey = simulate_survey(CLEAR)
    survey.rssi[::50] = -20
    site = calibrate(ANCHORS, survey).site
    assert site.exponent == pytest.approx(2.7, abs=0.25)
    assert site.power == pytest.approx(-52, abs=2.5)


def test_sources_are_placed_from_a_survey_alone():
    site = calibrate(survey=simulate_survey(CLEAR)).site
    assert site.ids == ANCHORS.ids
    assert np.linalg.norm(site.centres[:, :2] - ANCHORS.positions[:, :2], axis=1).max() < 1.5


@pytest.mark.parametrize(("shadowing", "noise"), [(2.0, 5.0), (6.0, 2.0)])
def test_noise_comes_from_the_data(shadowing, noise):
    radio = RadioSettings(
        shadowing_std=shadowing, noise_std=noise, correlation_distance=4, floor=-126
    )
    found = surveyed(world(radio=radio)).noise
    assert found.reading_std == pytest.approx(noise, rel=0.1)
    assert found.shadowing_std == pytest.approx(shadowing, rel=0.4)


@pytest.mark.slow
def test_ids_on_one_radio_count_as_one():
    survey = simulate_survey(world())
    copies = Survey.of(
        np.tile(survey.positions, (4, 1)),
        tuple(f"{name}{copy}" for copy in range(4) for name in survey.sources),
        np.tile(survey.rssi, 4),
    )
    once, four_times = (calibrate(survey=s).site.noise.reading_weight for s in (survey, copies))
    assert four_times == pytest.approx(once / 4, rel=0.3)


@pytest.mark.slow
def test_only_swapped_anchors_are_flagged():
    survey = simulate_survey(world())
    assert not any(fit.misplaced for fit in calibrate(ANCHORS, survey).fits)
    swapped = Anchors(ANCHORS.ids, ANCHORS.positions[[3, 1, 2, 0, 4, 5]])
    flagged = {fit.source: fit.position for fit in calibrate(swapped, survey).fits if fit.misplaced}
    assert flagged.keys() == {"a", "d"}
    assert flagged["d"] == pytest.approx((16, 12), abs=3.5)


def test_gaussian_process_agrees_with_scikit_learn():
    process = pytest.importorskip("sklearn.gaussian_process")
    places = group_by_place(simulate_survey(world()))[0]["a"]
    noise, model = RadioNoise(shadowing_std=6), PathLoss(ANCHORS.positions[0], -45, 2.2)
    kernel = 36 * process.kernels.Matern(noise.correlation_distance, nu=0.5)
    peer = process.GaussianProcessRegressor(
        kernel, alpha=noise.place_variance(places), optimizer=None
    )
    peer.fit(places.positions[:, :2], places.rssi - model.rssi(places.positions))
    points = np.random.default_rng(0).uniform(-2, 18, (50, 2))
    mean, variance = ShadowingProcess.fit(places, model, noise).predict(points)
    expected_mean, expected_std = peer.predict(points, return_std=True)
    assert mean == pytest.approx(expected_mean, abs=1e-6)
    assert variance == pytest.approx(expected_std**2, abs=1e-6)


def test_map_predicts_better_than_path_loss_and_knows_its_error():
    scenario = world(radio=RadioSettings(shadowing_std=5, noise_std=2))
    site, quiet = surveyed(scenario), replace(scenario, radio=replace(scenario.radio, noise_std=0))
    rng = np.random.default_rng(0)
    at = rng.uniform((1, 1, 0.3), (15, 11, 0.3), (300, 3))
    pairs = zip(ANCHORS.ids, ANCHORS.positions, strict=True)
    truth = np.array([RadioWorld(quiet, 0).rssi(name, p[None], at, rng) for name, p in pairs])
    mapped = RssiModel(site, 0.3).predict(ALL, at[:, :2].T)
    plain = LinkModel.predict(RssiModel(site, 0.3), ALL, at[:, :2].T)  # the path loss alone
    error = np.mean((truth - mapped.mean) ** 2)
    assert error < 0.5 * np.mean((truth - plain.mean) ** 2)
    assert mapped.map_variance.mean() + site.noise.fading_std**2 == pytest.approx(error, rel=0.5)


def test_leaving_the_survey_is_smooth_and_ends_in_ranging():
    site = surveyed(world())
    line = np.array([np.linspace(8, 60, 5000), np.full(5000, 6.0)])
    mapped = RssiModel(site, 0.3).predict(ALL, line)
    assert np.abs(np.diff(mapped.mean)).max() < 0.15
    assert mapped.map_variance[:, -1] == pytest.approx(site.noise.shadowing_std**2, rel=1e-3)
    far = np.array([[60, 6, 0.3]])
    ranging = [
        PathLoss(*model).rssi(far)[0]
        for model in zip(site.centres, site.power, site.exponent, strict=True)
    ]
    assert mapped.mean[:, -1] == pytest.approx(ranging, abs=0.02)


def test_a_survey_without_heights_ignores_the_antenna_height():
    survey = simulate_survey(CLEAR)
    survey.positions[:, 2] = np.nan
    site, at = calibrate(ANCHORS, survey).site, np.array([[1.0], [1.0]])
    low, high = (RssiModel(site, height).predict(ALL, at).mean for height in (0.3, 1.9))
    assert low == pytest.approx(high)


def test_which_sources_are_heard_tells_the_place_even_if_their_strengths_do_not():
    x = np.arange(0.0, 100.0, 0.5)
    pairs = [(at, f"s{n}") for n in range(0, 100, 5) for at in x[np.abs(x - n) < 8]]
    positions = np.array([(at, 0, np.nan) for at, _ in pairs])
    site = calibrate(
        survey=Survey.of(positions, tuple(n for _, n in pairs), np.full(len(pairs), -70.0))
    ).site
    fix = locate(site, dict.fromkeys(("s45", "s50", "s55"), -70.0))
    assert site.is_selective and (fix.x, fix.y) == pytest.approx((50, 0), abs=2)


@pytest.mark.parametrize(
    ("rssi", "cause"), [([0.0, 100.0], "no RSSI between"), ([-50.0, -60.0], "3 or more places")]
)
def test_a_useless_survey_is_refused(rssi, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(survey=Survey.of(np.eye(2, 3), ("a", "a"), np.array(rssi)))
