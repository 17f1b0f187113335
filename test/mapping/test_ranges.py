"""The paths and the sources, from ranges."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rss_localization.errors import InputWarning
from rss_localization.mapping.mapper import Mapper
from rss_localization.simulation.scenario import OdometrySettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Range
from support.mapping import RANGES_ONLY, SETTINGS, as_run, between, error, scenario, solve, veering
from support.worlds import ANCHORS, drive, errors, track


@cache
def ranged(scale_error=0.0):
    odometry = OdometrySettings(rate=5, scale_error=scale_error, turn_noise=0.02)
    return drive(scenario(80, odometry=odometry, **RANGES_ONLY))


def apart(xy):
    return np.linalg.norm(xy[:, None, :2] - xy[None, :, :2], axis=2)


def test_ranges_place_the_sources_and_show_the_odometrys_errors():
    simulated = ranged(0.04)
    solution = solve(as_run(veering(simulated.measurements, 0.05), simulated.truth[0]))
    assert apart(solution.ranged.positions) == pytest.approx(apart(ANCHORS.positions), abs=0.4)
    assert 1 / solution.scale == pytest.approx(1.04, abs=0.015)
    assert solution.turn_bias == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("factor", [1.07, 1.1])
def test_ranges_that_are_far_too_long_are_not_the_yardstick(factor):
    simulated = ranged()
    long = [
        m._replace(value=factor * m.value) if isinstance(m, Range) else m
        for m in simulated.measurements
    ]
    solution = solve(as_run(long, simulated.truth[0]))
    assert (solution.scale, solution.range_scale) == pytest.approx((1, factor), abs=0.02)


def test_runs_that_never_meet_are_joined_by_their_sources_and_the_site_tracks():
    first, second = between(ranged(), 0, 30), between(ranged(), 32, 55)
    mapper = Mapper(SETTINGS)
    solution = mapper.solve(
        [as_run(first.measurements, first.truth[0]), as_run(second.measurements)]
    )
    assert error(solution.paths[1], second.truth) < 0.5
    found = errors(
        track(mapper.site(solution)[0], first.measurements, range_noise=0.3), first.truth
    )
    assert found.mean < 0.5


def test_two_anchors_give_the_frame_and_the_others_are_found():
    with pytest.warns(InputWarning, match="collinear"):
        known = calibrate(Anchors(ANCHORS.ids[:3:2], ANCHORS.positions[:3:2])).site
    solution = solve(as_run(ranged().measurements), known=known)
    assert error(solution.paths[0], ranged().truth) < 0.3 and len(solution.ranged.ids) == 4


def test_an_anchor_that_has_moved_is_placed_afresh():
    stated = ANCHORS.positions.copy()
    stated[4, 0] += 5
    mapper = Mapper(SETTINGS, calibrate(replace(ANCHORS, positions=stated)).site)
    site, changes = mapper.site(mapper.solve([as_run(ranged().measurements, ranged().truth[0])]))
    assert changes.moved == ["e"]
    assert site.stated[site.index["e"], :2] == pytest.approx(ANCHORS.positions[4, :2], abs=0.3)
