"""Any sensor works with any filter, and with an optimiser."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import approx_fprime, least_squares

from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, SIZE
from rss_localization.sensors.learned_ranges import LearnedRanges
from rss_localization.sensors.model import Linearisation, MeasurementModel, Observation
from rss_localization.sensors.ranges import RangeModel, TdoaModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Scan, ScanNoise
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import Range, Tracker, TrackerSettings
from rss_localization.tracking.settings import FILTERS
from support.worlds import ANCHORS

SITE = calibrate(ANCHORS).site
STATE = np.array([5.0, 4.0, 0.3, 0.1, 0.6, 0.8, 0, 0, 0, 0])


@dataclass(frozen=True)
class Compass(MeasurementModel):
    """Measures the heading vector."""

    yaw: float
    std: float = 0.2

    @property
    def observes_heading(self):
        return True

    def log_likelihood(self, states, biases):
        return -0.5 * (self.error(states) ** 2).sum(axis=0) / self.std**2, biases

    def linearise(self, state):
        residual = self.error(state.mean[:, None])[:, 0]
        return Linearisation(residual, np.eye(SIZE)[HEADING], np.full(2, self.std**2))

    def error(self, states):
        return np.array([[math.cos(self.yaw)], [math.sin(self.yaw)]]) - states[HEADING]


@pytest.mark.parametrize("name", FILTERS)
def test_a_compass_from_outside_the_package_gives_a_parked_robot_its_heading(name):
    tracker, rng = Tracker(SITE, TrackerSettings(filter=name, height=2.0)), np.random.default_rng(0)
    for t in np.arange(0, 5, 0.25).tolist():
        for source, at in zip(ANCHORS.ids, ANCHORS.positions, strict=True):
            tracker.add(Range(t, source, math.dist(at[:2], (5, 4)) + rng.normal(0, 0.3)))
        assert tracker.observe(Observation(t, "compass", Compass(rng.normal(2.5, 0.05))))
    pose = tracker.estimate()
    assert pose.yaw == pytest.approx(2.5, abs=0.15) and pose.covariance[2, 2] < 0.3**2
    assert math.dist((pose.x, pose.y), (5, 4)) < 0.6


def scan_of(model, values=None):
    scan = Scan(model, np.arange(6), np.zeros(6) if values is None else values, antenna=(0.4, -0.2))
    return ScanModel(scan, ScanNoise(np.ones(6), np.ones(6)))


def expected(measured, state):
    return measured.predict(measured.at_antenna(state[:, None])).mean[:, 0].astype(float)


def near(state):
    return Gaussian(state, 0.03**2 * np.eye(SIZE))


@pytest.mark.parametrize(
    "model",
    [
        RssiModel(SITE, 0.3),
        LearnedRanges(SITE, 0.3),
        RangeModel(SITE.stated, 0.3, 1.0),
        TdoaModel(SITE.stated, 0.3, 1.0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_scans_jacobian_is_the_numerical_one(model):
    measured = scan_of(model)
    numerical = [
        approx_fprime(STATE, lambda state, row=row: expected(measured, state)[row], 5e-3)
        for row in range(6)
    ]
    linear = measured.linearise(near(STATE))
    assert linear.jacobian == pytest.approx(np.array(numerical), abs=5e-3)
    assert linear.residual == pytest.approx(-expected(measured, STATE), abs=5e-3)


def test_an_optimiser_finds_the_pose_from_the_residuals_of_two_sensors():
    ranges = RangeModel(SITE.stated, 0.3, 1.0)
    models = scan_of(ranges, expected(scan_of(ranges), STATE)), Compass(math.atan2(0.8, 0.6))
    free = [0, 1, 4, 5]

    def linearised(values):
        return [model.linearise(near(np.eye(SIZE)[:, free] @ values)) for model in models]

    found = least_squares(
        lambda values: np.concatenate([part.residual for part in linearised(values)]),
        [12.0, 9.0, 1.0, 0.0],
        lambda values: -np.vstack([part.jacobian[:, free] for part in linearised(values)]),
    )
    assert found.x == pytest.approx(STATE[free], abs=1e-3)
