"""All sources change at once, as when a load covers the antenna."""

from dataclasses import replace

import numpy as np
import pytest

from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Scan, ScanNoise
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.noise import RadioNoise
from rss_localization.site.survey import Anchors
from rss_localization.tracking.integrity.path_errors import PathErrors
from rss_localization.tracking.readings.gain_step import GainStep
from support.scripted_robot import Robot, trusted


def followed(offsets, noise=3.0, seed=0):
    """The step's size after each row of offsets, which come at 5 Hz."""
    rng, sources = np.random.default_rng(seed), np.arange(offsets.shape[1])
    step, lasting, sizes = GainStep.none(len(sources)), rng.normal(0, 1, len(sources)), []
    for number, row in enumerate(offsets):
        step = step.after(number / 5, sources, rng.normal(row + lasting, noise), 3.0)
        sizes.append(step.size)
    return np.array(sizes)


def changed(sources, by, count=6):
    offsets = np.zeros((400, count))
    offsets[200:, :sources] = by
    return offsets


@pytest.mark.parametrize("size", [-15, -7, 8])
def test_a_step_is_measured_within_seconds(size):
    sizes = followed(changed(6, size))
    assert not sizes[:200].any() and sizes[215:] == pytest.approx(size, abs=1.5)


@pytest.mark.parametrize(
    "offsets", [changed(2, -20), changed(3, -15, count=3), changed(6, [9, 9, -9, -9, -9, -9])]
)
def test_a_few_sources_or_a_move_make_no_step(offsets):
    assert not followed(offsets).any()


def test_a_step_that_fades_is_followed_to_its_end():
    offsets = np.zeros((900, 6))
    offsets[200:700] = np.linspace(-12, 0, 500)[:, None]
    sizes = followed(offsets)
    assert sizes[450] == pytest.approx(-6, abs=2) and not sizes[800:].any()


def test_a_common_level_that_always_swings_makes_no_step():
    swings = 3 * np.sin(np.arange(600) / 3)
    assert not followed(swings[:, None] + np.zeros(6)).any()


@pytest.mark.parametrize("name", ["particle", "unscented"])
@pytest.mark.slow
def test_a_covered_antenna_is_named_and_does_not_move_the_pose(name):
    robot = Robot(particles=500, filter=name).told_where()
    robot.drive(15)
    robot.gain = -12
    rows, problems = robot.drive(30), robot.tracker.problems
    assert "antenna" in rows[50].detail and trusted(rows[250:]) == rows[250:]
    robot.gain = 0
    rows += robot.drive(15)
    assert max(row.error for row in rows) < 1.5 and rows[-1].status == "tracking"
    assert len(problems) == 1 and "weaker" in problems[0] and robot.tracker.problems == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_being_carried_far_away_does_not_pass_for_a_covered_antenna(seed):
    robot = Robot(particles=500, seed=seed).told_where()
    robot.drive(20)
    robot.at = 8 + 35j
    assert len(trusted(robot.drive(25, 0.2))) < 40


def test_among_many_sources_a_common_loss_is_little_evidence_of_a_slip():
    """Twice as far from a cluster of sources, all are 6 dB weaker."""
    rng, rows = np.random.default_rng(0), np.arange(100)
    cluster = Anchors(tuple(map(str, rows)), rng.uniform(-1, 1, (100, 3)))
    site = replace(calibrate(cluster).site, noise=RadioNoise(reading_weight=0.8))
    model, xy = RssiModel(site, 0.0), np.array([[20.0, 40.0], [0.0, 0.0]])
    scan = Scan(model, rows, model.predict_unmapped(rows, xy).mean[:, 1].astype(float))
    measured = ScanModel(scan, ScanNoise(np.full(100, 16.0), np.full(100, 0.04)))
    odds = [
        np.diff(errors.update(measured, np.zeros(2), xy, 0.0, np.zeros(2))[0])[0]
        for errors in (PathErrors(), PathErrors(common_std=1e-3))
    ]
    assert 0 < odds[0] < 0.3 and odds[1] > 2
