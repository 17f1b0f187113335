"""Keeping a site fresh, and honest."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rss_localization.errors import InputError, InputWarning
from rss_localization.io import load_site, save_site
from rss_localization.mapping.results.site_building import Surveyed, build_site, outdated_sources
from rss_localization.simulation.scenario import RadioSettings
from rss_localization.simulation.simulator import simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.survey import Anchors
from rss_localization.tracking.self_test import self_test
from support.mapping import between, laps, scenario
from support.worlds import ANCHORS, surveyed, track

WORLD = scenario(radio=RadioSettings(survey_spacing=2.0))
NO_ANCHORS = Anchors((), np.empty((0, 3)))


@cache
def site():
    return surveyed(WORLD)


def surveyed_again(anchors=ANCHORS, gain=0.0):
    survey = simulate_survey(replace(WORLD, anchors=anchors))
    noise = np.random.default_rng(1).normal(gain, 3, len(survey.rssi))
    return replace(survey, rssi=survey.rssi + noise)


def test_another_receiver_or_a_short_run_retires_nothing():
    survey = surveyed_again(gain=-12)
    assert outdated_sources(site(), survey) == ([], [])
    assert outdated_sources(site(), survey.subset(survey.positions[:, 0] < 2)) == ([], [])
    other_radio = replace(survey, sources=tuple(f"ble {name}" for name in survey.sources))
    assert outdated_sources(site(), other_radio) == ([], [])


def test_new_sources_come_in_and_gone_and_moved_ones_go():
    positions = ANCHORS.positions.copy()
    positions[1] = 14, 9, 2
    fresh = surveyed_again(Anchors(("new", *ANCHORS.ids[1:]), positions))
    renewed, changes = build_site(site(), None, [Surveyed("run", fresh)], NO_ANCHORS)
    assert (changes.added, changes.gone, changes.moved) == (["new"], ["a"], ["b"])
    assert renewed.row_of("a") is None and renewed.anchors.ids == tuple("cdef")
    assert renewed.centres[renewed.index["b"], :2] == pytest.approx((14, 9), abs=3)


def test_a_run_from_another_building_is_refused_unless_it_is_forced():
    other = surveyed_again(Anchors(ANCHORS.ids, np.roll(ANCHORS.positions, 3, axis=0)))
    runs = [Surveyed("monday", surveyed_again()), Surveyed("other", other)]
    with pytest.raises(InputError, match=r"^other contradicts the site.*--force"):
        build_site(site(), None, runs, NO_ANCHORS)
    with pytest.warns(InputWarning, match="other contradicts the site, and replaces"):
        renewed, changes = build_site(site(), None, runs[1:], NO_ANCHORS, force=True)
    assert sorted(changes.moved) == list(ANCHORS.ids)
    assert renewed.survey.count.sum() == other.count.sum()


def test_a_blurred_map_counts_less_but_at_least_half():
    def weight(blur):
        survey = surveyed_again()
        run = Surveyed("run", replace(survey, position_variance=blur + 0 * survey.rssi))
        made = build_site(None, None, [run], NO_ANCHORS)[0]
        return (
            made.accuracy.map_weight
            / calibrate(survey=made.survey, test=self_test).site.accuracy.map_weight
        )

    assert (weight(0.0), weight(9.0)) == (1.0, 0.5)


def test_the_trackers_ellipse_holds_the_paths_uncertainty(tmp_path):
    places = np.array([(x, 3.0, 4.0 * (x > 8)) for x in range(17)])
    save_site(tmp_path / "site.npz", replace(site(), mapped=MappedPaths(places, np.array([1.0]))))
    run = between(laps(), 0, 18).measurements
    plain, mapped = (
        track(own, run, particles=300) for own in (site(), load_site(tmp_path / "site.npz"))
    )
    added = [
        (a.x, a.covariance[0, 0] - b.covariance[0, 0]) for a, b in zip(mapped, plain, strict=True)
    ]
    assert max(more for x, more in added[20:] if x < 6) == pytest.approx(0, abs=1e-4)
    assert added[-1][0] > 11 and added[-1][1] == pytest.approx(4, abs=1e-4)
