"""A member's belief, against sums over a grid and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from rss_localization.cooperative.team.replay import replay_team
from rss_localization.errors import InputError
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.simulation.simulator import simulate
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.walls import FREE, OCCUPIED, Walls
from rss_localization.tracking import Imu, KnownPose, Odometry, Range, Status
from support.teams import SITE, driving, member, misfit, parked, play, ranging
from support.worlds import errors

METHODS = pytest.mark.parametrize("method", ["nbp", "refined"])
GRID = np.mgrid[-6:22:0.05, -6:18:0.05].reshape(2, -1).T


def belief_of(at, places, site=SITE, **settings):
    """What a robot broadcasts after ranging teammates that are 0.1 m unsure."""
    recordings = {n: parked(4, start=KnownPose(0.0, *p, 0.0, 0.1)) for n, p in places.items()}
    recordings["x"] = parked(4, ranging(at, places))
    members = [member(name, site, **settings) for name in recordings]
    last = replay_team(members, recordings)["x"][-1]
    return members[-1].broadcast().position, last


def exact(at, places):
    """A range's lasting error is 0.1 m, which grows beyond 3 m; 0.2 m of noise averages away."""
    weights = np.ones(len(GRID))
    for there in places.values():
        distance = math.dist(at, there)
        std = math.sqrt(0.1**2 * (1 + distance**2 / 9) + 0.2**2 / 9 + 0.1**2)
        weights *= norm.pdf(distance, np.linalg.norm(GRID - there, axis=1), std)
    return weights / weights.sum()


def cells(weights, size):
    return np.histogram2d(*GRID.T, [np.arange(-6, 23, size)] * 2, weights=weights)[0]


def distance_from_grid(belief, weights, size):
    """The total variation, over squares of this size."""
    density = np.exp(belief.log_density(GRID))
    return np.abs(cells(density / density.sum(), size) - cells(weights, size)).sum() / 2


@METHODS
def test_one_range_gives_an_arc(method):
    places = {"a": (8, 6)}
    belief, last = belief_of((11, 6), places, method=method)
    assert distance_from_grid(belief, exact((11, 6), places), 2.0) < 0.25
    ring = np.array([(8 + 3 * math.cos(k), 6 + 3 * math.sin(k)) for k in np.arange(0, 6.2, 0.2)])
    assert belief.log_density(ring).min() > belief.log_density(np.array([(8.0, 6.0)]))[0] + 5
    assert last.status == Status.AMBIGUOUS and misfit(last, (11, 6)) < 5.991


@METHODS
def test_two_ranges_give_two_modes(method):
    places = {"a": (4, 6), "b": (11, 6)}
    belief, last = belief_of((7, 9), places, method=method)
    weights = exact((7, 9), places)
    assert distance_from_grid(belief, weights, 1.0) < 0.15
    assert belief.mean == pytest.approx(weights @ GRID, abs=0.5)
    assert last.status == Status.AMBIGUOUS


@METHODS
def test_three_ranges_give_one_place(method):
    places = {"a": (4, 6), "b": (11, 6), "c": (8, 1)}
    belief, last = belief_of((7, 9), places, method=method)
    weights = exact((7, 9), places)
    mean, spread = weights @ GRID, np.cov(GRID.T, aweights=weights)
    assert belief.mean == pytest.approx(mean, abs=0.05)
    assert belief.variance == pytest.approx(np.trace(spread), rel=0.35)
    assert last.status == Status.LOCATING  # it has not driven, so it has no heading


@METHODS
def test_a_wall_rules_out_a_mirror_image(method):
    grid = np.full((160, 120), FREE)
    grid[40:100, 10:50] = OCCUPIED
    site = calibrate(SITE.anchors, walls=Walls(grid, 0.1, np.zeros(3))).site
    _, last = belief_of((7, 9), {"a": (4, 6), "b": (11, 6)}, site, method=method)
    assert (last.x, last.y) == pytest.approx((7, 9), abs=0.2) and last.status != Status.AMBIGUOUS


@METHODS
def test_a_mirror_image_stays_until_the_robot_turns(method):
    """Along a straight line, both images fit all ranges to two teammates."""
    places = {"a": (2, 6), "b": (14, 6)}
    recordings = {n: parked(24, start=KnownPose(0.0, *at, 0.0, 0.05)) for n, at in places.items()}
    recordings["x"], truth = driving([(4, 8), (10, 8), (10, 11), (7, 11)], places)
    track = play(recordings, method=method)["x"]
    assert {e.status for e in track if e.t < 11.5} == {Status.AMBIGUOUS}
    assert track[-1].status == Status.TRACKING
    assert math.dist((track[-1].x, track[-1].y), truth(24)) < 0.5
    assert all(misfit(e, truth(e.t)) < 13.8 for e in track if e.status == Status.TRACKING)


def test_the_guard_keeps_what_a_parked_team_cannot_know():
    """Ranges between robots cannot say where all six are, so 1/6 of the variance must stay."""
    places = {f"m{n}": (8 + 5 * math.cos(n), 6 + 5 * math.sin(n)) for n in range(6)}
    recordings = {
        name: parked(8, ranging(at, places), start=KnownPose(0.0, *at, 0.0, 1.0))
        for name, at in places.items()
    }
    for track in play(recordings, method="nbp").values():
        variances = np.linalg.eigvalsh(track[-1].covariance[:2, :2])
        assert variances.min() > 1 / 6 and variances.max() < 1.5


def test_the_guard_keeps_it_while_they_drive():
    starts = {"a": (2, 2), "b": (8, 3), "c": (4, 8), "d": (9, 9)}
    recordings = {}
    for name, (x, y) in starts.items():
        recordings[name] = [KnownPose(0.0, x, y, 0.0, 1.0, 0.01)]
        for t in np.arange(0, 20, 0.25).tolist():
            recordings[name] += [Odometry(t, t / 2, 0.0, 0.0), *ranging((x, y), starts)(t)]
    for track in play(recordings, method="nbp").values():
        assert np.linalg.eigvalsh(track[-1].covariance[:2, :2]).min() > 1 / 4


@METHODS
def test_a_wrong_start_is_given_up(method):
    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {n: parked(12, start=KnownPose(0.0, *at, 0.0, 0.05)) for n, at in places.items()}
    recordings["x"] = parked(12, ranging((5, 4), places), start=KnownPose(0.0, 11, 8, 0.0, 0.1))
    track = play(recordings, method=method)["x"]
    assert (track[-1].x, track[-1].y) == pytest.approx((5, 4), abs=0.3)
    assert not [e for e in track if e.t > 2 and e.status == Status.TRACKING]


@METHODS
def test_a_start_that_is_a_little_off_never_makes_it_ambiguous(method):
    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {n: parked(15, start=KnownPose(0.0, *at, 0.0, 0.02)) for n, at in places.items()}
    recordings["x"] = parked(15, ranging((5, 4), places), start=KnownPose(0.0, 5.3, 4, 0.0, 0.02))
    for track in play(recordings, method=method, range_noise=0.05).values():
        assert Status.AMBIGUOUS not in {estimate.status for estimate in track}


@pytest.mark.slow
def test_an_imu_alone_carries_a_member_between_its_ranges():
    scenario = read_scenario("team")
    scenario = replace(scenario, duration=40, imu=replace(scenario.imu, rate=50))
    runs, site = simulate(scenario), calibrate(scenario.anchors).site

    def scout(*unused):
        def is_used(name, m):
            if isinstance(m, Range) and "scout" in (name, m.source):
                return m.t < 10 or m.t % 3 < 0.5
            return not isinstance(m, unused if name == "scout" else Imu)

        recordings = {n: [m for m in run.measurements if is_used(n, m)] for n, run in runs.items()}
        track = replay_team([member(name, site) for name in runs], recordings)["scout"]
        return errors(track, runs["scout"].truth, skip=15)

    with_imu, without = scout(Odometry), scout(Odometry, Imu)
    assert with_imu.mean < 0.7 * without.mean and with_imu.coverage > 0.85


def test_smoothing_needs_the_window():
    with pytest.raises(InputError, match="must be refined"):
        member("a", smoothing=True, method="nbp")
