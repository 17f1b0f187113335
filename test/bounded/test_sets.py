import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.papers import kieffer
from rss_localization.bounded import BoundSettings, SetTracker, locate_source
from rss_localization.bounded.assumptions import Assumptions, BoundParameters
from rss_localization.bounded.contractor import contract_each
from rss_localization.bounded.intervals import Interval
from rss_localization.bounded.raster import Raster
from rss_localization.bounded.sensor import Sensor
from rss_localization.io import load_site
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import InputError, KnownPose, Odometry, Rssi, Status
from support.commands import call, refusal
from support.worlds import ANCHORS, CORNERS, drive, surveyed, track, world

SITE = calibrate(ANCHORS).site
LAW = {"power_min": -40, "power_max": -40, "exponent_min": 2, "exponent_max": 2}
EXACT = BoundSettings(height=2, rssi_error=2, **LAW)
LOOSE = replace(EXACT, power_min=-43, power_max=-36, exponent_min=1.8, exponent_max=2.4)


def scan(t, at, rng, **offsets):
    """Every error is at one end of its bound."""
    values = (-40 - 20 * math.log10(math.dist(at, c)) + rng.choice([-2, 2]) for c in CORNERS)
    return [Rssi(t, n, v + offsets.get(n, 0)) for n, v in zip("abcdef", values, strict=True)]


def follow(settings, measurements):
    tracker = SetTracker(SITE, settings)
    return [found for found in (*map(tracker.add, measurements), tracker.update()) if found]


@pytest.mark.parametrize("name", kieffer.SCENARIOS)
def test_the_papers_scenarios_hold_the_truth_and_all_sensors_agree(name):
    for seed in range(1 if name == "tracking" else 5):
        for step in kieffer.SCENARIOS[name](seed):
            assert step.holds_truth
            (hull,) = {found.hull for found in step.distributed}
            assert (np.subtract(step.centralised.hull, hull) * (1, -1, 1, -1) >= 0).all()


def test_the_contractor_loses_no_solution_and_removes_much():
    rng, assumptions = np.random.default_rng(0), Assumptions(SITE, LOOSE)
    links = assumptions.links(np.array([1]), np.array([-52.0]), np.ones(1))
    points = rng.uniform(assumptions.prior.lo, assumptions.prior.hi, (20_000, 4)).T
    boxes = Interval(
        *(points + rng.random(points.shape) * [[s], [s], [s], [s / 5]] for s in (-1, 1))
    )
    x, y, power, exponent = points
    solves = np.abs(power - 10 * exponent * np.log10(np.hypot(x - 8, y)) + 52) <= 2
    result = contract_each(boxes, links)[..., 0]
    assert solves.sum() > 500 and result.contains(points)[:, solves].all()
    assert result.is_empty[0].mean() > 0.6


@pytest.mark.parametrize("settings", [EXACT, LOOSE], ids=["known", "unknown"])
def test_a_static_set_is_the_brute_force_one(settings):
    readings = [
        Rssi(0, n, -40 - 20 * math.log10(math.dist((5, 4), c)))
        for n, c in zip("abcdef", CORNERS, strict=True)
    ]
    found, grid = (
        locate_source(readings, SITE, settings),
        np.mgrid[-2:18:0.05, -2:14:0.05].reshape(2, -1).T,
    )
    decibels = 10 * np.log10(np.linalg.norm(grid[:, None] - CORNERS, axis=2) + 1e-9)
    solves = np.zeros(len(grid), dtype=bool)
    for exponent in np.linspace(settings.exponent_min, settings.exponent_max, 13):
        powers = [reading.value for reading in readings] + exponent * decibels
        least, most = np.maximum(powers.max(1) - 2, settings.power_min), powers.min(1) + 2
        solves |= least <= np.minimum(most, settings.power_max)
    assert not any(found.distance_to(*point) for point in grid[solves])
    assert found.area < 1.6 * solves.sum() * 0.05**2


@pytest.mark.parametrize("settings", [EXACT, LOOSE, replace(EXACT, max_boxes=100)])
def test_a_robot_at_top_speed_stays_in_its_set(settings):
    rng = np.random.default_rng(0)
    path = {t: (8 + 4 * math.cos(t / 4), 6 + 4 * math.sin(t / 4)) for t in range(40)}
    sets = follow(settings, [r for t, at in path.items() for r in scan(t, at, rng)])
    assert [found.t for found in sets] == list(path)
    assert all(found.guaranteed and not found.distance_to(*path[found.t]) for found in sets)
    assert np.median([found.area for found in sets]) < 25


def test_odometry_stops_the_set_from_growing_in_silence():
    readings = [*scan(0, (5, 4), np.random.default_rng(0)), Rssi(5, "d", -62.7)]
    parked = sorted(readings + [Odometry(t / 10, 3, 3, 0) for t in range(51)], key=lambda m: m.t)
    assert follow(EXACT, parked)[-1].area < 0.2 * follow(EXACT, readings)[-1].area


def test_a_wrong_anchor_is_named_or_tolerated_and_the_set_recovers():
    rng = np.random.default_rng(0)
    readings = [r for t in range(5) for r in scan(t, (5, 4), rng, d=25 * (t == 2))]
    sets = follow(EXACT, readings)
    assert [found.suspects for found in sets] == [(), (), ("d",), (), ()]
    assert (sets[2].status, sets[2].area) == ("inconsistent", pytest.approx(20 * 16))
    assert sets[3].area < 10 and not sets[3].distance_to(5, 4)
    assert all(s.guaranteed and s.area < 30 for s in follow(replace(EXACT, outliers=1), readings))
    assert locate_source(readings[12:18], SITE, EXACT).suspects == ("d",)


@pytest.mark.parametrize("outliers", [0, 1])
def test_a_chain_of_sensors_names_or_tolerates_a_liar(outliers):
    assumptions = Assumptions(SITE, replace(EXACT, outliers=outliers))
    sensors = [Sensor(name, assumptions) for name in "abcdef"]
    for row, reading in enumerate(scan(0, (5, 4), np.random.default_rng(0), d=25)):
        sensors[row].begin(
            0, assumptions.links(np.array([row]), np.array([reading.value]), np.ones(1))
        )
        sensors[row].contract()
    for _ in range(5):
        for first, second in pairwise(sensors):
            first.receive(second.claims)
            second.receive(first.claims)
    for found in (sensor.end() for sensor in sensors):
        assert found.guaranteed == bool(outliers) == ("d" not in found.suspects)
        assert not found.distance_to(5, 4)


def test_raster_operations_lose_no_point():
    rng, raster = np.random.default_rng(0), Raster.over(Interval.of([0, 0], [5, 3]), 0.3, 1000)
    nodes_x, nodes_y, values = (
        np.arange(0.5, 4, 0.2),
        np.arange(-1, 5, 0.9),
        rng.normal(size=(18, 7)),
    )
    xy = rng.uniform(0, (5, 3), (3000, 2)).T
    cells = np.searchsorted(raster.x, xy[0]) - 1, np.searchsorted(raster.y, xy[1]) - 1
    surface = [
        np.interp(x, nodes_x, [np.interp(y, nodes_y, row) for row in values]) for x, y in xy.T
    ]
    assert raster.extremes(nodes_x, nodes_y, values)[cells].contains(np.array(surface)).all()
    grown = raster.grown(raster.cover(Interval.of([[2.0], [1.0]])), 1.0)[cells]
    distance = np.hypot(xy[0] - 2, xy[1] - 1)
    assert grown[distance <= 1].all() and not grown[distance > 1.9].any()


def test_the_trackers_status_says_when_it_leaves_the_set():
    site, readings = surveyed(world()), drive(world(12)).measurements
    assert Status.OUTSIDE_SET not in {e.status for e in track(site, readings, set_max_speed=1)}
    misled = sorted([*readings, KnownPose(10.0, 15, 11, 0)], key=lambda m: m.t)
    for speed, expected in (1, Status.OUTSIDE_SET), (None, Status.TRACKING):
        assert (
            next(e for e in track(site, misled, set_max_speed=speed) if e.t > 10).status == expected
        )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"power_min": -30}, "above power_max"),
        ({"exponent_max": None}, "both exponent_min"),
        ({"rssi_error": -1}, "rssi_error is -1"),
        ({"max_speed": math.nan}, "max_speed is nan"),
        ({"outliers": 0.5}, "whole number"),
    ],
)
def test_bad_bounds_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(EXACT, **change)


def test_the_command_writes_hulls_around_the_truth(warehouse, tmp_path):
    words = "bound", warehouse, "--site", warehouse / "site.npz", "-o", tmp_path / "sets.csv"
    assert "max_speed is inf" in refusal(*words, "--max-speed", "inf")
    assert "statistical" in call(*words, "--plot", tmp_path / "sets.png")[1]
    t, left, right, bottom, top, area = np.loadtxt(
        words[-1], delimiter=",", skiprows=1, usecols=range(6)
    ).T
    truth = np.loadtxt(warehouse / "truth.csv", delimiter=",", skiprows=1)
    x, y = np.interp(t, *truth.T[:2]), np.interp(t, *truth.T[::2])
    assert np.mean((left <= x) & (x <= right) & (bottom <= y) & (y <= top)) > 0.97
    # The default bounds are wide enough for real sites: docs/sets.md has this area.
    assert (area <= (right - left) * (top - bottom)).all() and np.median(area) < 48
    assert (tmp_path / "sets.png").stat().st_size > 10_000


def test_the_outliers_allowed_are_the_binomial_quantile_of_the_injected_risk():
    parameters = BoundParameters(outlier_share=0.2, risk=0.01)
    assumptions = Assumptions(SITE, BoundSettings(), parameters)
    assert [assumptions.outliers(n) for n in (4, 10, 30)] == binom.ppf(
        0.99, [4, 10, 30], 0.2
    ).tolist()


@pytest.mark.parametrize("error", [None, 6.0])
def test_a_set_is_statistical_unless_its_bound_is_given(warehouse, error):
    site, settings = load_site(warehouse / "anchors.csv"), BoundSettings(rssi_error=error)
    readings = [Rssi(0.5, name, -60) for name in site.ids[:1]]
    tracker = SetTracker(site, replace(settings, resolution=2))
    tracker.add(readings[0])
    for found in tracker.update(), locate_source(readings, site, tracker.settings):
        assert found.status == "guaranteed" and found.statistical == (error is None)
