"""Two surveys of a world that is written out here, with no part of the product in it."""

import numpy as np
import pytest

from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.changes import Verdict, compare_surveys
from rss_localization.site.comparison import against_site, against_survey
from rss_localization.site.survey import Anchors, Survey

SOURCES = {f"b{n}": complex(12 * (n % 4), 10 * (n // 4)) for n in range(12)}


def survey(sources=SOURCES, seed=0, gain=0.0, corner=36 + 20j, frame=lambda z: z, count=500):
    rng, rows = np.random.default_rng(seed), []
    at = rng.uniform(0, corner.real, count) + 1j * rng.uniform(0, corner.imag, count)
    for name, source in sources.items():
        shadowing = 3 * np.sin(0.4 * at.real + source.real) * np.cos(0.5 * at.imag + source.imag)
        rssi = rng.normal(-52 + gain - 22 * np.log10(abs(at - source) + 1) + shadowing, 4)
        rows += [(z, name, v) for z, v in zip(frame(at), rssi, strict=True) if v > -90]
    places, names, rssi = map(np.array, zip(*rows, strict=True))
    return Survey.of(np.c_[places.real, places.imag, 0 * rssi], names.tolist(), rssi)


def others(comparison):
    return {n: v.value for n, v in comparison.verdicts.items() if v != Verdict.SAME}


@pytest.mark.parametrize("gain", [0, -9])
def test_each_source_gets_its_verdict_with_any_receiver(gain):
    later = SOURCES | {"b5": 24 + 3j, "added": 5 + 5j}
    del later["b6"]
    found = compare_surveys(survey(), survey(later, 1, gain))
    assert others(found) == {"b5": "changed", "b6": "gone", "added": "new"}
    assert others(compare_surveys(survey(), survey(seed=1, gain=gain))) == {}


def test_a_visit_to_one_corner_neither_blames_nor_clears_a_source():
    found = compare_surveys(survey(), survey(SOURCES | {"b11": 30 + 20j}, 1, 0, 2 + 2j, count=10))
    assert set(found.verdicts.values()) == {Verdict.UNSURE}


def test_a_survey_in_another_frame_or_place_is_not_called_the_same():
    turned = compare_surveys(survey(), survey(seed=1, frame=lambda z: 36 + 20j - z))
    away = compare_surveys(survey(), survey(seed=1, frame=lambda z: z + 100))
    assert "same frame" in turned.doubt and "too few places" in away.doubt
    assert {*turned.verdicts.values(), *away.verdicts.values()} == {Verdict.UNSURE}


def test_another_sites_frame_is_found_from_the_fingerprints():
    later = survey(SOURCES | {"b5": 24 + 3j}, 1, frame=lambda z: (z - 7j) * np.exp(-2j), count=150)
    sites = (calibrate(survey=own).site for own in (survey(count=150), later))
    found, frame = against_site(*sites)
    assert found.named(Verdict.CHANGED) == ["b5"]
    assert abs(frame.shift - 7j) < 1.5 and frame.yaw == pytest.approx(2, abs=0.06)


def test_anchors_with_no_survey_are_held_to_their_path_loss_and_their_table():
    def site(sources):
        positions = np.array([(z.real, z.imag, 1.0) for z in sources.values()])
        return calibrate(Anchors(tuple(sources), positions)).site

    later = SOURCES | {"b0": 30 + 15j, "added": 5 + 5j}
    del later["b6"]
    expected = {"b0": "changed", "b6": "gone", "added": "new"}
    assert others(against_survey(site(SOURCES), survey(later, gain=-5))) == expected
    assert others(against_site(site(SOURCES), site(later))[0]) == expected
