import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.cooperative import TeamMember, TeamSettings
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.simulation.scenario import RadioSettings, RangeSettings
from rss_localization.simulation.simulator import simulate
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import KnownPose, Odometry, Range, Status
from support.worlds import ANCHORS, errors

SITE = calibrate(replace(ANCHORS, ids=tuple("ABCDEF"))).site


def member(name, site=SITE, **settings):
    return TeamMember(name, site, TeamSettings(**{"particles": 1000, "height": 0.3} | settings))


def run_team(scenario, **settings):
    runs, site = simulate(scenario), calibrate(scenario.anchors).site
    members = [member(name, site, update_period=0.5, **settings) for name in runs]
    tracks = replay_team(members, {name: run.measurements for name, run in runs.items()})
    return errors(tracks["scout"], runs["scout"].truth, skip=20), tracks["scout"][-1].status


@pytest.mark.parametrize("kind", ["particle", "unscented"])
@pytest.mark.slow
def test_ranges_place_a_robot_that_hears_no_anchor(kind):
    scout, status = run_team(read_scenario("team"), filter=kind)
    assert scout.mean < 0.5 and scout.coverage > 0.85 and status == Status.TRACKING


@pytest.mark.slow
def test_rssi_does_too_with_no_path_loss_given():
    radio = RadioSettings(rate=2, shadowing_std=1.5, noise_std=2)
    scout, _ = run_team(replace(read_scenario("team"), radio=radio, ranges=RangeSettings()))
    assert scout.mean < 3.0 and scout.coverage > 0.85


def parked(places, seconds, start_std):
    """Robots that range each other without error, and hear no anchor."""
    recordings = {}
    for name, at in places.items():
        recordings[name] = [KnownPose(0.0, *at, 0.0, start_std)] if name in "abc" else []
        for tick in range(4 * seconds):
            recordings[name].append(Odometry(tick / 4, 0.0, 0.0, 0.0))
            recordings[name] += [
                Range(tick / 4, other, math.dist(at, there) + 0.01 * math.sin(tick))
                for other, there in places.items()
                if other != name
            ]
    return replay_team([member(name, update_period=0.5) for name in places], recordings)


def test_a_loop_makes_no_certainty():
    """Ranges between robots cannot say where all three are, so 1/3 of the variance must stay."""
    tracks = parked({"a": (2, 2), "b": (10, 2), "c": (6, 9)}, 60, start_std=1.0)
    for track in tracks.values():
        assert np.linalg.eigvalsh(track[-1].covariance[:2, :2]).min() > 1 / 3
        assert track[-1].status == Status.UNANCHORED


def test_two_teammates_leave_a_robot_ambiguous():
    last = parked({"a": (2, 6), "b": (12, 6), "x": (7, 9)}, 25, start_std=0.1)["x"][-1]
    assert last.status == Status.AMBIGUOUS
    for y in 3, 9:
        away = np.array([last.x - 7, last.y - y])
        assert away @ np.linalg.solve(last.covariance[:2, :2], away) < 5.991


def belief(t, name="b", at=(5.0, 5.0)):
    sender = member(name)
    sender.add(KnownPose(t, *at, 0.0, 0.05))
    return sender.broadcast()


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
