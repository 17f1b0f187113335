import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.simulation.scenario import RadioSettings
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import AnchorPosition, KnownPose, PoseFix, Range, Status
from support.teams import member, parked, play, ranging
from support.worlds import CORNERS, errors


def run_team(scenario, site=None, change=lambda robot: robot, **settings):
    runs, site = simulate(scenario), site or calibrate(scenario.anchors).site
    members = {name: change(member(name, site, **settings)) for name in runs}
    tracks = replay_team(list(members.values()), {n: run.measurements for n, run in runs.items()})
    return tracks, members, {name: run.truth for name, run in runs.items()}


@pytest.mark.slow
def test_ranges_place_a_robot_that_hears_no_anchor_and_smoothing_does_better():
    tracks, members, truth = run_team(replace(read_scenario("team"), duration=30), smoothing=True)
    scout = errors(tracks["scout"], truth["scout"], skip=10)
    assert scout.mean < 0.5 and scout.coverage > 0.85
    assert tracks["scout"][-1].status == Status.TRACKING
    live, smooth = (
        errors(track, truth["scout"], skip=1)
        for track in (tracks["scout"], members["scout"].smoothed())
    )
    assert smooth.mean < live.mean and smooth.coverage > 0.85


@pytest.mark.slow
def test_rssi_does_too_with_no_path_loss_given():
    tracks, _, truth = run_team(replace(read_scenario("team-rssi"), duration=50))
    scout = errors(tracks["scout"], truth["scout"], skip=20)
    assert scout.mean < 3.0 and scout.coverage > 0.85


@pytest.mark.slow
def test_a_surveyed_map_reaches_a_robot_that_hears_no_anchor():
    """The others have only RSSI of the anchors, which their own trackers turn into a fix."""
    radio = RadioSettings(rate=2, survey_spacing=2)
    scenario = replace(read_scenario("team"), duration=22, radio=radio)
    runs = simulate(scenario)
    site = calibrate(scenario.anchors, simulate_survey(scenario)).site
    recordings = {
        name: [m for m in run.measurements if not (isinstance(m, Range) and m.source in site.ids)]
        for name, run in runs.items()
    }
    members = [member(name, site, particles=1000) for name in runs]
    scout = errors(replay_team(members, recordings)["scout"], runs["scout"].truth, skip=8)
    assert members[0].broadcast().report.fix and scout.mean < 1.5 and scout.coverage > 0.85


@pytest.mark.slow
def test_members_that_send_beliefs_alone_count_too():
    def as_released(robot):
        send = robot.broadcast
        if robot.name in ("alpha", "bravo"):
            robot.broadcast = lambda t: (sent := send(t)) and replace(sent, report=None)
        return robot

    tracks, _, truth = run_team(replace(read_scenario("team"), duration=20), change=as_released)
    scout = errors(tracks["scout"], truth["scout"], skip=8)
    assert scout.mean < 0.5 and scout.coverage > 0.85


def belief(t, name="b", at=(5.0, 5.0)):
    sender = member(name)
    sender.add(KnownPose(t, *at, 0.0, 0.05))
    return replace(sender.broadcast(), report=None)


def test_a_robot_that_hears_nothing_is_placed_by_what_others_hear():
    deaf, places = member("x"), {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    for tick in range(12):
        for name, at in places.items():
            heard = Range(tick / 2, "x", math.dist(at, (6, 5)) + 0.01 * tick)
            assert deaf.receive(replace(belief(tick / 2, name, at), readings=(heard,)), tick / 2)
    assert (deaf.estimate().x, deaf.estimate().y) == pytest.approx((6, 5), abs=0.5)


def test_stale_duplicate_and_malformed_beliefs_are_counted():
    robot, good = member("a"), belief(100.0)
    assert robot.receive(good, 100.0) and robot.teammates(100.0) == ["b"]
    one, later = good.position, replace(good, t=100.5)
    broken = [
        replace(later, member=""),
        replace(later, t=math.nan),
        replace(later, velocity=np.array([math.inf, 0])),
        replace(later, anchored_at=200.0),
        replace(later, readings=(Range(100.0, "a", math.nan),)),
        replace(later, readings=(Range(900.0, "a", 1.0),)),
        replace(later, position=replace(one, weights=np.array([0.3]))),
        replace(later, position=replace(one, covariances=-one.covariances)),
        replace(later, position=Mixture(one.weights[:0], one.means[:0], one.covariances[:0])),
    ]
    for bad in (
        good,
        replace(good, t=99.9, anchored_at=0),
        belief(90.0, "c"),
        belief(200.0),
        *broken,
    ):
        assert not robot.receive(bad, 100.5)
    assert robot.dropped == {
        "duplicate belief": 1,
        "stale belief": 2,
        "belief from the future": 1,
        "malformed belief": len(broken),
    }
    assert robot.receive(later, 100.5) and robot.teammates(110.0) == []
    assert not robot.add(Range(110.0, "b", 3.0))


def test_endless_names_take_bounded_memory():
    robot, template = member("a"), belief(1.0)
    for number in range(1500):
        robot.receive(replace(template, member=f"m{number}"), 1.0)
        robot.add(Range(1.0, f"m{number}", 3.0))
    assert len(robot.teammates(1.0)) == 1000
    assert len(robot.broadcast().readings) == 16


def sent_by(name, t):
    sender = member(name)
    sender.add(KnownPose(t, 5.0, 5.0, 0.0))
    sender.add(Range(t, "a", 3.0, antenna=(0.5, 0.0)))
    return sender.broadcast()


def test_a_belief_passes_on_no_antenna_and_counts_for_nothing_beside_its_report():
    robot, sent = member("a"), sent_by("b", 100.0)
    assert sent.readings == (Range(100.0, "a", 3.0),)
    assert robot.receive(sent.report, 100.0) and robot.receive(replace(sent, report=None), 100.0)
    assert not robot.dropped and not robot.receive(sent.report, 100.0)


def test_malformed_reports_are_counted():
    robot, good = member("a"), sent_by("b", 100.0).report

    def with_cell(column, value):
        rows = good.readings.copy()
        rows[0, column] = value
        return replace(good, readings=rows)

    broken = [
        replace(good, member=""),
        replace(good, belief=None),
        replace(good, belief=good.belief._replace(xy=1e3)),
        replace(good, start=good.start._replace(yaw=math.inf)),
        replace(good, odometry=good.odometry._replace(place=complex(math.nan))),
        replace(good, odometry=good.odometry._replace(turn_variance=-1.0)),
        replace(good, height=math.inf),
        replace(good, began=200.0),
        with_cell(table.TIME, 200.0),
        with_cell(table.VALUE, math.nan),
        with_cell(table.VARIANCE, 0.0),
    ]
    assert not any(robot.receive(bad, 100.0) for bad in broken)
    assert robot.dropped == {"malformed belief": len(broken)} and robot.receive(good, 100.0)


@pytest.mark.parametrize("size", [1e3, 1e7, 9e11])
def test_a_teammate_with_wild_numbers_does_not_take_a_member_with_it(size):
    robot, rng, good = member("a"), np.random.default_rng(0), sent_by("b", 0.0).report
    anchors = ranging((6, 5), dict(zip("ABCDEF", CORNERS, strict=True)))
    for t in np.arange(0, 12, 0.5).tolist():
        x, y, *others = (size ** rng.uniform(-1, 1, 6)).tolist()
        sums = table.OdometrySums(t, complex(x, y), *others, bool(rng.random() < 0.3))
        heard = np.array([[t, table.key_of("a"), 1, min(x, 9e4), 1e-6, 0, 0]])
        wild = replace(good, odometry=sums, belief=table.Pose(x, y, x, 0, y), readings=heard)
        robot.receive(wild, t)
        assert all(map(robot.add, anchors(t)))
        robot.broadcast(t)
    last = robot.estimate()
    assert math.dist((last.x, last.y), (6, 5)) < 1 and robot.dropped["impossible belief"]
    assert np.isfinite(last.covariance).all()


def test_a_member_places_itself_from_where_a_moved_anchor_now_is():
    anchors = dict(zip("ABCDEF", CORNERS, strict=True)) | {"A": (3, 9)}
    moved = [AnchorPosition(0.0, "A", 3.0, 9.0), *parked(6, ranging((6, 5), anchors))]
    robot = member("a", height=2.0)
    last = replay_team([robot], {"a": moved})["a"][-1]
    assert (last.x, last.y) == pytest.approx((6, 5), abs=0.3) and robot.broadcast().report.fix


def test_fixes_from_another_system_place_the_teammates_too():
    def fixes(at):
        return lambda t: [PoseFix(t, at[0] + 0.01 * math.sin(5 * t), at[1], position_std=0.05)]

    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {name: parked(6, fixes(at)) for name, at in places.items()}
    last = play(recordings | {"x": parked(6, ranging((6, 5), places))})["x"][-1]
    assert (last.x, last.y) == pytest.approx((6, 5), abs=0.3) and last.status != Status.UNANCHORED
