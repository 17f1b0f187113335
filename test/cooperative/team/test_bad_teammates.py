"""One teammate cannot spoil the rest."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.tracking import KnownPose, Odometry, Status
from support.teams import driving, member, parked, ranging

PLACES = {"a": (2, 2), "b": (14, 2), "c": (7, 11)}


def odometry(**changes):
    return lambda report: replace(report, odometry=report.odometry._replace(**changes))


def cell(column, value):
    def spoil(report):
        rows = report.readings.copy()
        rows[:, column] = value
        return replace(report, readings=rows)

    return spoil


def beside(spoil=lambda report: report, until=7.0, also=()):
    """`x` drives among three teammates, and `bad` spoils its reports from the sixth second on."""
    recordings = {n: parked(12, start=KnownPose(0.0, *at, 0.0, 0.05)) for n, at in PLACES.items()}
    for name, y in ("x", 5), ("bad", 7):
        others = PLACES | ({"x": lambda t: (4 + t / 2, 5)} if name == "bad" else {})
        recording, _ = driving([(4, y), (10, y)], others)
        recordings[name] = [KnownPose(0.0, 4, y, 0.0, 0.05), *recording]
    recordings["bad"] = sorted([*recordings["bad"], *also], key=lambda m: m.t)
    members = {name: member(name) for name in recordings}
    send = members["bad"].broadcast

    def spoilt(t):
        sent = send(t)
        return replace(sent, report=spoil(sent.report)) if 6 < t < until else sent

    members["bad"].broadcast = spoilt
    track = replay_team(list(members.values()), recordings)["x"]
    return members["x"], track, max(math.dist((e.x, e.y), (4 + e.t / 2, 5)) for e in track)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (odometry(place=9e4 + 0j), "odometer jumps"),
        (odometry(place=12j), "odometer jumps"),
        (odometry(yaw=500.0), "turns faster"),
        (odometry(shift_variance=1e11), "errors jump"),
        (odometry(coasted=1e6), "errors jump"),
        (lambda r: replace(r, belief=r.belief._replace(x=9e4)), "km from the site"),
        (lambda r: replace(r, fix=r.belief._replace(y=-9e4)), "km from the site"),
        (lambda r: replace(r, run=7, began=r.t), "since its start"),
        (lambda r: replace(r, antenna=900j), "antenna"),
        (lambda r: replace(r, height=9e4), "antenna"),
        (cell(table.VALUE, 65535.0), "a reading of 65535"),
        (cell(table.IS_RANGE, 0.0), "a reading of"),
        (cell(table.AHEAD, 900.0), "antenna"),
        (cell(table.TIME, -9e4), "far older"),
    ],
)
def test_what_no_robot_could_do_is_dropped_counted_and_named(spoil, cause):
    robot, track, worst = beside(spoil)
    assert worst < 0.3 and track[-1].status == Status.TRACKING
    assert robot.dropped["impossible belief"] >= 2
    (problem,) = robot.problems
    assert "'bad'" in problem and cause in problem


@pytest.mark.parametrize(
    "spoil",
    [
        odometry(yaw=3.0),
        lambda r: replace(r, belief=table.Pose(300.0, 0.0, 1e-6, 0.0, 1e-6)),
        lambda r: replace(r, fix=table.Pose(1.0, 1.0, 1e-6, 0.0, 1e-6)),
        cell(table.VALUE, 40.0),
        cell(table.VARIANCE, 1e-30),
    ],
)
def test_what_is_possible_but_wrong_is_outvoted(spoil):
    assert beside(spoil)[2] < 0.5


@pytest.mark.parametrize("at", [(1, 1), (7, 9), (40, 7)])
def test_a_teammate_that_is_given_a_wrong_pose_drags_nobody(at):
    _, track, worst = beside(also=[KnownPose(6.1, *at, 1.0)])
    assert worst < 0.5 and {e.status for e in track if e.t > 1} == {Status.TRACKING}


def test_an_odometer_that_stays_where_it_jumped_to_is_followed_again():
    robot, _, worst = beside(lambda r: odometry(place=r.odometry.place + 500)(r), until=math.inf)
    assert worst < 0.3 and "bad" in robot.teammates(12.0)
    assert 6 <= robot.dropped["impossible belief"] <= 10  # the two seconds of `belief_timeout`


def test_a_fast_robot_is_no_fault():
    fast, robot = member("fast"), member("a")
    fast.add(KnownPose(0.0, 0.0, 0.0, 0.0))
    for t in np.arange(0, 20, 0.25).tolist():
        fast.add(Odometry(t, min(t, 10) * (t - min(t, 10) / 2) * 2, 0.0, 0.0))  # up to 20 m/s
        assert robot.receive(fast.broadcast(t), t)


def test_two_names_for_one_radio_are_warned_of():
    names = "AA:BB:CC:00:11:22", "aa-bb-cc-00-11-22", "c"
    members = [member(name) for name in names]
    recordings = {
        n: parked(3, ranging((k, 0), {}), start=KnownPose(0.0, k, 0, 0))
        for k, n in enumerate(names)
    }
    replay_team(members, recordings)
    for robot in members:
        (problem,) = robot.problems
        assert names[0] in problem and names[1] in problem and "same radio" in problem
        assert robot.dropped["belief of a namesake"] > 5


def test_a_teammate_beyond_the_most_that_it_keeps_does_no_harm():
    robot, sender = member("a"), member("b")
    for each in robot, sender:
        each.add(KnownPose(0.0, 5.0, 5.0, 0.0))
    sent = replace(sender.broadcast(), report=None)
    for number in range(1000):
        robot.receive(replace(sent, member=f"m{number}"), 0.0)
    for t in 1.0, 2.0, 3.0:
        robot.add(ranging((5, 5), {"late": (8, 5)})(t)[0])
        robot.receive(replace(sent, member="late", t=t), t)
        robot.broadcast(t)
    assert (robot.estimate().x, robot.estimate().y) == pytest.approx((5, 5), abs=0.5)
