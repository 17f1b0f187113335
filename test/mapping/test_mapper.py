"""The paths, from RSSI and drifting odometry."""

from dataclasses import replace

import numpy as np
import pytest

from rss_localization.errors import InputWarning
from rss_localization.mapping.mapper import MapperParameters
from rss_localization.mapping.recognition.closures import ClosureParameters, find_closures
from rss_localization.mapping.recognition.descriptors import Descriptors
from rss_localization.mapping.results.site_building import survey_of
from rss_localization.mapping.runs.run import evenly_spaced
from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.scenario import OdometrySettings
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Odometry, Rssi, Status
from support.mapping import (
    as_run,
    between,
    corridor,
    error,
    heard_as_if_at,
    laps,
    scenario,
    shape_error,
    solve,
    true_xy,
)
from support.worlds import ANCHORS, drive


@pytest.mark.parametrize("seed", range(2))
def test_closures_undo_the_drift_and_do_not_shrink_the_map(seed):
    simulated = laps(seed)
    (path,) = solve(as_run(simulated.measurements, simulated.truth[0])).paths
    true = true_xy(simulated.truth, path.run.reckoning.t)
    (solved, size), (reckoned, _) = shape_error(path.xy, true), shape_error(path.reckoned, true)
    assert solved < min(0.35, reckoned) and size == pytest.approx(1, abs=0.03)
    off = np.column_stack([(path.xy - true).real, (path.xy - true).imag])[20:, :, None]
    misfit = off.swapaxes(1, 2) @ np.linalg.solve(path.covariance[20:, :2, :2], off)
    assert np.mean(misfit < 5.991) > 0.85


def test_one_long_loop_closes_on_a_short_overlap():
    anchors = Anchors(ANCHORS.ids, ANCHORS.positions * [3, 3, 1])
    world = scenario(260, [(2, 2), (46, 2), (46, 34), (2, 34)], anchors=anchors)
    simulated = drive(world)
    (path,) = solve(as_run(simulated.measurements, simulated.truth[0])).paths
    again = np.abs(
        true_xy(simulated.truth, path.run.reckoning.t[:300]) - complex(*simulated.truth[-1, 1:3])
    ).argmin()
    assert (
        abs(path.xy[-1] - path.xy[again]) < 1.5 < 4 < abs(path.reckoned[-1] - path.reckoned[again])
    )


def test_with_nothing_known_the_first_pose_is_the_origin():
    (path,) = solve(as_run(laps().measurements)).paths
    assert (path.xy[0], path.yaw[0]) == pytest.approx((0, 0), abs=1e-3)


AISLES = [(1, 1), (15, 1), (15, 6), (1, 6), (1, 11), (15, 11)]
LOOK_ALIKES = {
    "the next aisle": (AISLES, 90, lambda z: z - 5j * (np.abs(z.imag - 6) < 0.1)),
    "the aisle after that": (AISLES, 105, lambda z: z - 10j * (z.imag > 10.9)),
    "across an atrium": (
        [(1, 1), (15, 1), (15, 11), (1, 11)],
        170,
        lambda z: z - 10j * ((z.imag > 10.9) & (np.abs(z.real - 8) < 4)),
    ),
}


@pytest.mark.parametrize("case", LOOK_ALIKES)
def test_false_closures_do_not_fold_the_map(case):
    route, duration, place = LOOK_ALIKES[case]
    world = scenario(duration, route, odometry=OdometrySettings(rate=5, turn_noise=0.01))
    simulated = drive(world)
    run = as_run(heard_as_if_at(simulated, world, place), simulated.truth[0])
    spaced, gullible = evenly_spaced([run], 0.75), ClosureParameters(ambiguous=0.0)
    ends = true_xy(simulated.truth, find_closures(spaced, Descriptors.of(spaced), gullible).t)
    assert np.sum(np.abs(ends[:, 0] - ends[:, 1]) > 4) >= 4  # the radio is fooled
    for parameters in MapperParameters(), MapperParameters(closures=gullible):
        (path,) = solve(run, parameters=parameters).paths
        assert shape_error(path.xy, true_xy(simulated.truth, run.reckoning.t))[0] < 0.6


def test_a_run_is_tied_to_the_one_that_has_a_start_and_a_stranger_is_left_out():
    first, second = between(laps(), 0, 70), between(laps(), 80, 130)
    elsewhere = [
        m._replace(source=f"other {m.source}") if isinstance(m, Rssi) else m
        for m in second.measurements
    ]
    solution = solve(
        as_run(elsewhere, name="stranger"),
        as_run(second.measurements),
        as_run(first.measurements, first.truth[0]),
    )
    assert solution.left_out == ["stranger"]
    joined, started = solution.paths
    true = np.r_[
        true_xy(second.truth, joined.run.reckoning.t), true_xy(first.truth, started.run.reckoning.t)
    ]
    assert started.xy[0] == pytest.approx(3 + 3j, abs=0.01)
    assert shape_error(np.r_[joined.xy, started.xy], true)[0] < 0.4


def test_runs_with_one_mark_each_give_the_frame_together():
    parts = between(laps(), 0, 70), between(laps(), 105, 130)
    solution = solve(*(as_run(part.measurements, part.truth[0, :3]) for part in parts))
    assert max(map(error, solution.paths, (part.truth for part in parts))) < 1.0


def test_marks_give_the_scale_and_a_mistyped_one_is_named():
    simulated = drive(scenario(odometry=OdometrySettings(rate=5, scale_error=0.06)))
    marks = simulated.truth[::160, :3].copy()
    marks[3, 1] += 10
    with pytest.warns(InputWarning, match=r"mark at .* \(t = 48.0\) does not fit"):
        solution = solve(as_run(simulated.measurements, *marks))
    assert error(solution.paths[0], simulated.truth) < 0.25
    assert solution.knows_scale and 1.025 < 1 / solution.scale < 1.07  # the prior holds it back


@pytest.mark.parametrize("north", [0.0, 2.0])
def test_walks_are_placed_by_a_mark_and_a_compass_whatever_the_maps_north(north):
    parts, runs = [between(laps(), start, start + 45) for start in (0, 30, 60, 85)], []
    for part in parts:
        run = as_run(part.measurements, part.truth[0, :3])
        compass = np.interp(run.reckoning.t, part.truth[:, 0], np.unwrap(part.truth[:, 3])) - north
        runs.append(replace(run, reckoning=replace(run.reckoning, compass=compass), is_walk=True))
    solution = solve(*runs)
    assert len(solution.paths) == 4
    assert max(map(error, solution.paths, (part.truth for part in parts))) < 0.7


def test_a_gap_in_the_odometry_is_bridged_and_its_readings_are_not_mapped():
    kept = [m for m in laps().measurements if not (isinstance(m, Odometry) and 70 < m.t < 78)]
    (path,) = solve(as_run(kept, laps().truth[0])).paths
    assert shape_error(path.xy, true_xy(laps().truth, path.run.reckoning.t))[0] < 0.4
    assert not np.any((path.run.rssi.t > 70.5) & (path.run.rssi.t < 77.5))
    assert {e.status for e in path.estimates() if 70.5 < e.t < 78.1} == {Status.LOST}


def test_what_a_wild_stamp_cuts_off_is_not_mapped():
    wild = [m._replace(t=m.t + 1e9) for m in between(laps(), 0, 0.5).measurements]
    solution = solve(as_run(between(laps(), 0, 30).measurements + wild))
    (path,) = solution.paths
    assert (
        np.array_equal(path.is_lost, path.run.reckoning.t > 30) and abs(solution.turn_bias) < 0.01
    )
    assert survey_of(path, 0.0, 0.0).count.sum() == np.sum(path.run.rssi.t < 31)


@pytest.mark.slow
def test_walls_give_the_frame_unless_they_are_symmetric():
    route = [(1, 1), (15, 1), (15, 5), (7, 5), (7, 11), (1, 11)]
    outer = corridor((0, 0), (16, 0), (16, 6), (8, 6), (8, 12), (0, 12))
    closed = corridor((8, 6), (16, 6), (16, 12), (8, 12))
    world = scenario(125, route, walls=np.vstack([outer, closed]))
    simulated = drive(replace(world, odometry=OdometrySettings(rate=5, turn_noise=0.015)))
    run = as_run(simulated.measurements)
    (path,) = solve(run, walls=rasterise(world)).paths
    assert error(path, simulated.truth) < 0.5
    hall = replace(world, walls=corridor((0, 0), (16, 0), (16, 12), (0, 12)))
    solution = solve(run, walls=rasterise(hall))
    assert not solution.fits_walls
    assert "NOT in the frame" in solution.problems[0] and "--align" in solution.problems[0]


def test_walls_correct_a_start_whose_heading_is_off():
    walls = [
        corridor((2, 2), (14, 2), (14, 10), (2, 10)),
        corridor((4, 4), (12, 4), (12, 8), (4, 8)),
    ]
    run = as_run(laps().measurements, laps().truth[0] + [0, 0, 0, 0.2])
    (free,), (held,) = (
        solve(run).paths,
        solve(run, walls=rasterise(scenario(walls=np.vstack(walls)))).paths,
    )
    assert error(held, laps().truth) < 0.4 < 1.0 < error(free, laps().truth)
