"""The places where a survey did not hear a source."""

import math

import numpy as np
import pytest

from rss_localization.site.calibration.calibrate import CalibrationParameters, calibrate
from rss_localization.site.calibration.silence import SilenceParameters, silent_places
from rss_localization.site.survey import Survey, group_by_place

FLOOR = -88


def surveyed(xy, sources, seed=0, floor=FLOOR):
    """Three scans at each point, with an exponent of 3.3."""
    rng, xy = np.random.default_rng(seed), np.repeat(xy, 3, axis=0)
    distance = np.hypot(np.linalg.norm(xy[:, None] - sources, axis=2), 2)
    rssi = rng.normal(-45 - 33 * np.log10(distance), 3).round()
    point, source = np.nonzero(rssi >= floor)
    positions = np.pad(xy[point], ((0, 0), (0, 1)))
    return Survey.of(positions, [f"s{n:02}" for n in source], rssi[point, source])


def corridors(*ys):
    return np.array([(x, y) for y in ys for x in np.arange(0, 100, 2.0)])


def test_silence_is_only_where_the_source_is_too_weak():
    sources = np.column_stack([np.linspace(10, 90, 8), np.full(8, 4.0)])
    survey = surveyed(corridors(0, 25), sources)
    silent = silent_places(survey, group_by_place(survey)[0])
    for source, places in zip(sources, silent.values(), strict=True):
        distance = np.linalg.norm(places.positions[:, :2] - source, axis=1)
        assert len(places) and (-45 - 33 * np.log10(distance) < FLOOR).all()
        assert (places.rssi < FLOOR).all()


def test_a_source_that_is_heard_everywhere_has_no_silence():
    survey = surveyed(corridors(0, 25), np.array([(20.0, 5), (70, 20)]), floor=-125)
    assert not any(silent_places(survey, group_by_place(survey)[0]).values())


def test_a_source_that_comes_and_goes_along_a_dense_drive_has_no_silence():
    xy = np.column_stack([np.arange(0, 40, 0.25), np.zeros(160)])
    survey = surveyed(xy, np.array([(10.0, 3), (30, 3)]), floor=-125)
    is_missed = (np.array(survey.sources) == "s00") & (survey.positions[:, 0] % 5 > 2)
    survey = survey.subset(~is_missed)
    assert not any(silent_places(survey, group_by_place(survey)[0]).values())


@pytest.mark.slow
def test_a_silent_corridor_shows_on_which_side_of_another_a_source_is():
    """From the corridor at y = 0 alone, y = -8 and y = 8 sound the same."""
    sources = np.column_stack([np.linspace(15, 85, 12), np.full(12, -8.0)])
    across = np.column_stack([np.linspace(15, 85, 12), np.full(12, 26.0)])
    survey = surveyed(corridors(0, 18), np.vstack([sources, across]))

    def misplacement(silence):
        site = calibrate(survey=survey, parameters=CalibrationParameters(silence=silence)).site
        return np.mean(
            [math.dist(*pair) for pair in zip(site.centres[:12, :2], sources, strict=True)]
        )

    assert misplacement(SilenceParameters()) < misplacement(SilenceParameters(reach=0)) / 2


@pytest.mark.slow
def test_a_source_that_came_after_part_of_the_survey_is_still_mapped_where_it_was_heard():
    sources = np.column_stack([np.linspace(5, 95, 13), np.full(13, 3.0)])
    survey = surveyed(corridors(0), sources)
    is_early = (np.array(survey.sources) == "s06") & (survey.positions[:, 0] < 46)
    site = calibrate(survey=survey.subset(~is_early)).site
    x, row = np.arange(48.0, 64), np.array([site.index["s06"]])
    squared = ((np.column_stack([x, 0 * x, 0 * x]) - site.centres[row]) ** 2).sum(axis=1)
    mapped = site.power[row] - 5 * site.exponent[row] * np.log10(squared)
    mapped += site.shadowing.lookup(row, np.array([x, 0 * x]))[0][0]
    true = -45 - 33 * np.log10(np.hypot(x - 50, math.hypot(3, 2)))
    assert np.abs(mapped - true).mean() < 4
