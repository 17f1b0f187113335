"""What a bank of Gaussians can do that one Gaussian cannot."""

import math

import numpy as np
import pytest

from rss_localization.motion.state import NOISINESS
from rss_localization.simulation.scenario import OdometrySettings, RadioSettings, RangeSettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import Range, Tracker, TrackerSettings, modes
from rss_localization.tracking.replay import replay
from support.worlds import ANCHORS, NO_IMU, drive, errors, world

BLANK = calibrate(ANCHORS).site


def follow(name, noise):
    """With odometry that is `noise` times as noisy as the settings say."""
    odometry = OdometrySettings(rate=10, distance_noise=0.07 * noise, turn_noise=0.08 * noise)
    ranges = RangeSettings(rate=3, bias_std=0)
    run = drive(
        world(70, imu=NO_IMU, odometry=odometry, radio=RadioSettings(rate=0), ranges=ranges)
    )
    settings = TrackerSettings(filter=name, height=0.3, range_noise=0.5, update_period=0.3)
    tracker, estimates, levels = Tracker(BLANK, settings, smoothing=True), [], []
    for estimate in replay(tracker, run.measurements, 0.5):
        estimates.append(estimate)
        # A robot that slips has no level of noise, and counts as 0 in the mean.
        gripping = 1 - tracker.belief.modes[modes.SLIP]
        levels.append((tracker.belief.moments.mean[NOISINESS], gripping))
    level = np.divide(*np.sum(levels[40:], axis=0))
    return tracker, errors(estimates, run.truth), level, run.truth


@pytest.mark.parametrize("name", ["unscented", "kalman"])
def test_noisy_odometry_is_found_out(name):
    tracker, found, level, truth = follow(name, 5.0)
    assert level > 0.3  # one Gaussian stays at 0
    assert found.coverage > 0.85
    assert errors(tracker.smoothed(), truth).mean < 0.85 * found.mean


def test_good_odometry_is_trusted_and_one_hypothesis_is_left():
    tracker, found, level, truth = follow("unscented", 0.1)
    assert level < -0.3
    assert min(found.coverage, errors(tracker.smoothed(), truth).coverage) > 0.85
    assert len(tracker.belief.components.weights) == modes.COUNT


def test_a_place_and_its_mirror_image_are_kept_until_a_third_anchor_is_heard():
    """Anchors b and e are on the line x = 8."""
    rng, tracker = (
        np.random.default_rng(0),
        Tracker(
            BLANK,
            TrackerSettings(filter="unscented", height=2.0, range_noise=0.2, typical_speed=0.1),
        ),
    )

    def hear(names, start):
        for t in np.arange(start, start + 4, 0.2).tolist():
            for name in names:
                distance = math.dist((3, 4), ANCHORS.positions[ANCHORS.ids.index(name), :2])
                tracker.add(Range(t, name, distance + rng.normal(0, 0.2)))
        poses = tracker.sample_poses(400)[:, :2]
        return [np.mean(np.hypot(*(poses - xy).T) < 1.5) for xy in ((3, 4), (13, 4))]

    right, mirrored = hear("be", 0)
    assert min(right, mirrored) > 0.2 and right + mirrored > 0.9
    assert hear("abe", 4)[0] > 0.95
