"""When the other localizer gets a seed, from scripted poses."""

import math

import numpy as np
import pytest

from rss_localization.companion.coverage import Coverage
from rss_localization.companion.watchdog import Verdict, Watchdog
from rss_localization.tracking import Estimate, Status


class Script:
    """The radio says that the robot is at the origin."""

    def __init__(self):
        self.watchdog, self.t = Watchdog(), 0.0

    def run(self, duration, off, *, speed=1.0, std=0.5, status=Status.TRACKING, floor=None):
        """The seeds, with their times from the start of this stretch."""
        began, seeds = self.t, []
        for _ in range(2 * duration):
            self.t += 0.5
            if off is not None:
                self.watchdog.note_pose(0.0, off)
            spread, velocity = np.diag([std**2, std**2, 0.01]), np.array([speed, 0.0])
            pose = Estimate(self.t, 0, 0, 0, spread, velocity, np.eye(2), status, floor)
            if seed := self.watchdog.check(pose):
                self.watchdog.note_seed()
                seeds.append(self.t - began)
                self.seed = seed
        return seeds


@pytest.fixture
def script():
    started = Script()
    assert not started.run(60, 0.5)
    return started


def test_a_lost_localizer_is_seeded_after_the_patience_and_then_after_the_hold_off(script):
    assert script.run(75, 4.5) == [10, 40, 70]
    assert script.seed.covariance[2, 2] == 0.01


def test_short_disagreements_pass_but_a_short_agreement_does_not_clear_a_long_one(script):
    assert not any(script.run(6, 4.5) + script.run(7, 0) for _ in range(10))
    assert script.run(8, 4.5) + script.run(1, 0) + script.run(8, 4.5) == [3]


@pytest.mark.parametrize(
    "radio",
    [{"std": 2}, {"speed": 0}, {"status": Status.UNRELIABLE}, {"status": Status.LOCATING}],
    ids=str,
)
def test_a_radio_that_may_be_the_wrong_one_gives_no_seed(script, radio):
    assert not script.run(600, 4.5, **radio)


@pytest.mark.parametrize("off", [None, 20.0])
def test_a_parked_robot_is_seeded_with_any_heading_unless_the_radio_is_vague(off):
    parked, script = {"speed": 0, "status": Status.LOCATING}, Script()
    assert not script.run(60, off, std=4, **parked)
    assert script.run(20, off, **parked) == [10]
    assert script.seed.covariance == pytest.approx(np.diag([0.25, 0.25, math.pi**2]))


def test_an_operators_pose_stands_until_the_radio_has_agreed(script):
    script.watchdog.note_operator()
    assert not script.run(1, 0)  # the pose from before, which was still on its way
    assert not script.run(600, 10) and script.watchdog.verdict == Verdict.OVERRULED
    assert not script.run(15, 0)
    assert script.run(15, 10) == [10]


def test_another_floor_needs_a_seed_though_the_positions_agree():
    script = Script()
    assert not script.run(20, 0, floor="1")
    assert script.run(60, 0, floor="2") == [0.5]


def test_a_step_of_the_clock_is_no_evidence(script):
    for step in (1000, -5000):
        script.t += step
        assert not script.run(3, 4.5)
    assert script.run(10, 4.5)


def test_a_survey_is_enough_once_the_robot_repeats_its_round():
    angles = np.linspace(0, math.tau, 500)
    lap, coverage = 10 * np.c_[np.cos(angles), np.sin(angles)], Coverage()
    coverage.add(np.random.default_rng(0).normal((10, 0), 0.05, (5000, 2)))  # parked
    assert not coverage.is_enough
    coverage.add(lap)
    assert not coverage.is_enough
    coverage.add(lap)
    assert coverage.is_enough
    coverage.add(lap + 50)
    assert not coverage.is_enough
