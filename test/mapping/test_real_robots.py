"""Wheels that veer or lie, another localizer's poses, and what the user is told."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.mapping.recognition.closures import find_closures
from rss_localization.mapping.recognition.descriptors import Descriptors
from rss_localization.mapping.recognition.slips import with_slips
from rss_localization.mapping.results import advice
from rss_localization.mapping.runs.run import Mark, evenly_spaced
from rss_localization.measurements import PoseFix
from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.scenario import OdometrySettings, RadioSettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Odometry, Rssi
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
    veering,
)
from support.worlds import ANCHORS, drive

STEADY = OdometrySettings(rate=5, scale_error=0.0, turn_noise=0.003)
GRID = np.array([(x, y, 2.5) for x in range(0, 50, 12) for y in range(0, 40, 12)], dtype=float)
WIDE = Anchors(tuple(map(str, range(len(GRID)))), GRID)
BLANK = calibrate(ANCHORS).site


def shape(solution, simulated):
    (path,) = solution.paths
    return shape_error(path.xy, true_xy(simulated.truth, path.run.reckoning.t))[0]


def first_lap(simulated):
    """Until it is back at its start, and no further."""
    away = np.hypot(*(simulated.truth[:, 1:3] - simulated.truth[0, 1:3]).T)
    return between(simulated, 0, simulated.truth[(away < 0.5) & (simulated.truth[:, 0] > 60), 0][0])


@pytest.mark.parametrize("veer", [-0.03, 0.025])
def test_a_lap_that_only_just_returns_closes_however_the_wheels_veer(veer):
    route = [(2, 2), (46, 2), (46, 34), (20, 34), (2, 20)]
    lap = first_lap(drive(scenario(300, route, anchors=WIDE, odometry=STEADY)))
    solution = solve(as_run(veering(lap.measurements, veer)))
    (path,) = solution.paths
    assert abs(path.reckoned[-1]) > 20 and abs(path.xy[-1]) < 1.5 and shape(solution, lap) < 1.0
    assert len(solution.closures) and solution.turn_bias == pytest.approx(veer, abs=0.002)


@pytest.mark.parametrize("veer", [0.0, 0.02])
def test_a_circle_is_not_taken_for_a_straight_line(veer):
    t = np.arange(0, 130, 0.2)
    xy = 24 + 18j - 16j * np.exp(1j * t * 0.8 / 16)
    truth = np.column_stack([t, xy.real, xy.imag, t * 0.8 / 16])
    circle = replace(laps(), truth=truth, measurements=[Odometry(*row) for row in truth.tolist()])
    heard = heard_as_if_at(circle, scenario(anchors=WIDE), lambda place: place)
    assert shape(solve(as_run(veering(heard, veer))), circle) < 1.0


def test_many_closures_overrule_wheels_that_are_far_noisier_than_usual():
    noisy = drive(scenario(200, odometry=replace(STEADY, turn_noise=0.2)), seed=1)
    assert shape(solve(as_run(noisy.measurements)), noisy) < 1.0


def test_a_corridor_that_is_driven_out_and_back_stays_straight():
    """Closures alone would hold both passes together on any arc."""
    odometry = replace(STEADY, turn_noise=0.02)
    simulated = drive(scenario(125, [(2, 2), (46, 2)], anchors=WIDE, odometry=odometry), seed=1)
    solution = solve(as_run(veering(simulated.measurements, 0.02, turn_scale=0.1)))
    assert shape(solution, simulated) < 0.25


def test_corners_that_are_no_right_angles_are_not_made_so():
    route = [(2, 2), (36, 2), (46, 34), (12, 34)]  # of 73 and 107 degrees
    lap = first_lap(drive(scenario(220, route, anchors=WIDE, odometry=STEADY)))
    assert shape(solve(as_run(veering(lap.measurements, 0.02))), lap) < 0.6


@pytest.mark.parametrize("seed", range(2))
def test_the_two_sides_of_a_lone_beacon_are_not_taken_for_one_place(seed):
    beacons = np.array([(24, 2, 2.5), (46, 18, 2.5), (24, 34, 2.5), (2, 18, 2.5)])
    radio, route = RadioSettings(rate=3, floor=-80.0), [(2, 2), (46, 2), (46, 34), (2, 34)]
    anchors = Anchors(tuple("abcd"), beacons)
    lap = first_lap(
        drive(scenario(260, route, anchors=anchors, radio=radio, odometry=STEADY), seed)
    )
    assert shape(solve(as_run(veering(lap.measurements, 0.023))), lap) < 1.5


def test_a_later_lap_closes_by_itself_and_is_joined_however_its_wheels_err():
    route = [(2, 2), (46, 2), (46, 34), (20, 34), (2, 20)]
    both = drive(scenario(760, route, anchors=WIDE, odometry=STEADY, radio=RadioSettings(rate=2)))
    period = first_lap(both).truth[-1, 0]
    first, second = between(both, 0, 2 * period + 9), between(both, 2 * period, 3 * period)
    runs = [as_run(veering(own.measurements, 0.02, turn_scale=0.15)) for own in (first, second)]
    closures = find_closures(spaced := evenly_spaced(runs, 0.75), Descriptors.of(spaced))
    assert len(closures.among([1]))
    paths = solve(runs[0], replace(runs[1], marks=(Mark(*second.truth[0]),))).paths
    assert len(paths) == 2
    assert shape_error(paths[1].xy, true_xy(both.truth, paths[1].run.reckoning.t))[0] < 1.5


def test_a_run_by_a_weaker_receiver_is_joined_at_the_same_place():
    """The first run has two laps, and so a shape of its own to join."""
    whole = drive(scenario(195))
    first, second = between(whole, 0, 130), between(whole, 130, 195)
    weaker = [
        m._replace(value=m.value - 10) if isinstance(m, Rssi) else m for m in second.measurements
    ]
    (_, usual), (earlier, weak) = (
        solve(as_run(first.measurements), as_run(own)).paths
        for own in (second.measurements, weaker)
    )
    assert np.abs(weak.xy - usual.xy).mean() < 0.1
    before, after = (true_xy(whole.truth, path.run.reckoning.t) for path in (earlier, weak))
    same_place = np.abs(after[:, None] - before).argmin(axis=1)
    assert np.abs(weak.xy - earlier.xy[same_place]).mean() < 0.3
    assert shape_error(np.r_[earlier.xy, weak.xy], np.r_[before, after])[0] < 0.4


def test_a_radio_that_scans_every_few_seconds_is_not_taken_for_stuck_wheels():
    simulated = drive(scenario(400, anchors=WIDE, radio=RadioSettings(rate=0.25)))
    assert with_slips(as_run(simulated.measurements)).slips == ()


def test_stuck_wheels_are_named_and_do_not_bend_the_map():
    simulated, since, duration = drive(scenario(230)), 86.0, 15.0
    start = [m for m in simulated.measurements if isinstance(m, Odometry) and m.t <= since][-1]
    spun = cmath.rect(0.6, start.yaw)  # each second
    truth = simulated.truth.copy()
    truth[truth[:, 0] > since, 0] += duration
    held = np.tile(truth[truth[:, 0] <= since][-1], (149, 1))
    held[:, 0] = since + 0.1 * np.arange(1, 150)
    truth = np.vstack([truth[truth[:, 0] <= since], held, truth[truth[:, 0] > since]])
    odometry = [m for m in simulated.measurements if isinstance(m, Odometry)]
    later = [(duration, m) for m in odometry if m.t > since]
    spinning = [(wait, start._replace(t=since)) for wait in np.arange(0.2, duration, 0.2)]
    odometry = [m for m in odometry if m.t <= since] + [
        Odometry(m.t + wait, m.x + wait * spun.real, m.y + wait * spun.imag, m.yaw)
        for wait, m in spinning + later
    ]
    stuck = replace(simulated, truth=truth, measurements=odometry)
    solution = solve(as_run(heard_as_if_at(stuck, scenario(), lambda place: place)))
    assert shape(solution, stuck) < 0.4
    assert ["stuck" in problem for problem in advice.problems(BLANK, solution)] == [True]


def test_frozen_odometry_is_found_where_only_the_fading_shows_a_slow_move():
    """Within seconds, the strengths of a slow robot change by less than twice a standing one's."""
    rng, t = np.random.default_rng(0), np.arange(0, 240, 0.25)
    counted = 0.2 * (t - (t - 80).clip(0, 15) - (t - 160).clip(0, 15))
    driven = counted + 0.2 * (t - 80).clip(0, 15)  # the second stop is a real one
    knots = np.arange(0, 50, 0.5)
    measurements = [Odometry(when, x, 0.0, 0.0) for when, x in zip(t, counted, strict=True)]
    for source in range(40):
        rssi = np.interp(driven, knots, rng.normal(-70, 1.8, len(knots))) + rng.normal(0, 3, len(t))
        measurements += [Rssi(when, str(source), dbm) for when, dbm in zip(t, rssi, strict=True)]
    (slip,) = with_slips(as_run(measurements)).slips
    assert not slip.is_stuck and 75 < slip.start < 85 and 90 < slip.end < 100


def test_only_a_poor_map_is_called_poor():
    assert list(advice.problems(BLANK, solve(as_run(laps().measurements)))) == []
    anchors = Anchors(WIDE.ids, GRID * [2, 2, 1])
    route, radio = [(2, 2), (90, 2), (90, 70), (2, 70)], RadioSettings(rate=1)
    once = drive(scenario(330, route, anchors=anchors, radio=radio))
    (problem,) = advice.problems(BLANK, solve(as_run(once.measurements)))
    assert problem.startswith("the map may be poor") and "odometry" in problem


def test_many_passes_are_tied_to_the_first_few():
    """That is what keeps the time linear."""
    simulated = drive(scenario(300, [(3, 3), (9, 3), (9, 8), (3, 8)]))  # about eight laps
    runs = evenly_spaced([as_run(simulated.measurements)], 0.75)
    later, earlier = find_closures(runs, Descriptors.of(runs)).t.T
    assert np.sum(later > 220) > 30 and np.mean(earlier[later > 220] < 80) > 0.7


@pytest.mark.parametrize("has_yaw", [True, False])
def test_another_localizers_poses_give_the_frame_and_a_wrong_stretch_does_no_harm(has_yaw):
    truth, rng = laps().truth[::5], np.random.default_rng(0)
    xy = (
        truth[:, 1:3]
        + rng.normal(0, 0.1, (len(truth), 2))
        + [5, 0] * (np.abs(truth[:, :1] - 50) < 3)
    )
    poses = [
        PoseFix(t, x, y, yaw if has_yaw else None)
        for (t, *_, yaw), (x, y) in zip(truth.tolist(), xy.tolist(), strict=True)
    ]
    solution = solve(as_run(veering(laps().measurements, 0.03) + poses))
    assert error(solution.paths[0], laps().truth) < 0.15


def test_a_few_poses_are_marks_and_a_localizer_that_jumps_is_named():
    few = [PoseFix(*row) for row in laps().truth[::300, :3].tolist()]
    solution = solve(as_run(laps().measurements + few))
    assert error(solution.paths[0], laps().truth) < 0.3 and not solution.problems
    lost = [PoseFix(t, x + 6 * (t > 90), y) for t, x, y in laps().truth[::10, :3].tolist()]
    assert "jumps by 6 m at 91 s" in solve(as_run(laps().measurements + lost)).problems[0]


@pytest.mark.parametrize("reach", [0.1, 8.0])
def test_fixes_near_a_dock_alone_give_the_frame_however_the_wheels_veer(reach):
    route = [(2, 2), (46, 2), (46, 34), (20, 34), (2, 20)]
    lap = first_lap(drive(scenario(300, route, anchors=WIDE, odometry=STEADY)))
    near = lap.truth[np.hypot(*(lap.truth[:, 1:3] - 2).T) < reach]
    parked = [PoseFix(t, *lap.truth[-1, 1:]) for t in lap.truth[-1, 0] + np.arange(0.0, 20, 0.5)]
    last = [m for m in lap.measurements if isinstance(m, Odometry)][-1]
    standing = [last._replace(t=last.t + wait) for wait in np.arange(0.2, 21, 0.2)]
    fixes = [PoseFix(*row) for row in near.tolist()] + parked
    solution = solve(as_run(veering(lap.measurements + standing, 0.03) + fixes))
    assert error(solution.paths[0], lap.truth) < 1.5 and not solution.problems


def test_a_dock_with_no_yaw_is_said_to_give_no_direction():
    (problem,) = solve(as_run(laps().measurements, laps().truth[0, :3])).problems
    assert "may be turned" in problem


def racks():
    """Two aisles round a rack, with free space outside the building and inside the rack."""
    walls = [corridor((1.5, 1.5), (38.5, 1.5), (38.5, 19.5), (1.5, 19.5))]
    walls += [corridor((4.5, 4.5), (35.5, 4.5), (35.5, 16.5), (4.5, 16.5)), [(-30, 0, -30, 1)]]
    anchors = Anchors(ANCHORS.ids, ANCHORS.positions * [2.5, 1.7, 1])
    route, odometry = [(3, 3), (37, 3), (37, 18), (3, 18)], replace(STEADY, scale_error=0.03)
    return scenario(190, route, anchors=anchors, walls=np.vstack(walls), odometry=odometry)


def test_walls_take_out_the_odometrys_scale():
    simulated = drive(racks())
    run = as_run(simulated.measurements, simulated.truth[0])
    free, held = solve(run), solve(run, walls=rasterise(racks()))
    assert (
        error(held.paths[0], simulated.truth) < 0.25 < 0.5 < error(free.paths[0], simulated.truth)
    )
    assert held.knows_scale and 1 / held.scale == pytest.approx(1.03, abs=0.01)


def aisles():
    """Four that sound alike, between racks that are drawn as outlines, and wheels with no gyro."""
    walls = [corridor((0, 0), (50, 0), (50, 22), (0, 22))]
    walls += [corridor((8, y), (44, y), (44, y + 1.5), (8, y + 1.5)) for y in (5.5, 10, 14.5)]
    route = [(4, 4), (47, 4), (47, 8.5), (4, 8.5), (4, 13), (47, 13), (47, 17.5), (4, 17.5)]
    changes = {"anchors": WIDE, "walls": np.vstack(walls), "radio": RadioSettings(rate=1)}
    return scenario(590, route, odometry=replace(STEADY, turn_noise=0.03), **changes)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_map_is_in_the_right_aisles_or_says_that_it_crosses_walls_and_stays_unsure(seed):
    simulated = drive(aisles(), seed)
    solution = solve(as_run(simulated.measurements, simulated.truth[0]), walls=rasterise(aisles()))
    (path,) = solution.paths
    off = error(path, simulated.truth)
    assert ["cross a wall" in problem for problem in solution.problems] == [True] * int(off > 1.5)
    assert solution.fits_walls and off < 2 * np.sqrt(path.variance).mean()


@pytest.mark.parametrize("marks", [0, 1, 8])
def test_a_map_that_hangs_on_its_start_alone_says_that_it_may_be_turned(marks):
    simulated = drive(aisles(), 3)
    given = simulated.truth[:: len(simulated.truth) // 8][:marks]
    solution = solve(as_run(simulated.measurements, *given))
    (path,) = solution.paths
    site = replace(BLANK, mapped=MappedPaths(np.c_[path.xy.real, path.xy.imag, path.variance]))
    said = ["turned or stretched" in problem for problem in advice.problems(site, solution)]
    assert said == [True] * (marks == 1)


def test_advice_names_only_places_that_the_robot_can_reach():
    part = between(drive(racks()), 0, 70)
    silent = [m for m in part.measurements if not isinstance(m, Rssi) or m.t < 1]
    solution = solve(as_run(silent, part.truth[0]))
    places = np.column_stack([part.truth[:, 1:3], np.zeros(len(part.truth))])
    site = replace(BLANK, walls=rasterise(racks()), mapped=MappedPaths(places))
    place, reason = next(advice.next_drives(site, solution))
    assert "from any path" in reason
    assert 1.5 < place.real < 35 and 16.5 < place.imag < 19.5
