"""Any sensor works with any filter."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from rss_localization.motion.state import HEADING, SIZE
from rss_localization.sensors.learned_ranges import LearnedRanges
from rss_localization.sensors.ranges import RangeModel, TdoaModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import (
    Linearisation,
    MeasurementModel,
    Observation,
    Range,
    Tracker,
    TrackerSettings,
)
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.settings import FILTERS
from support.filters import scan_of, started
from support.worlds import ANCHORS

SITE = calibrate(ANCHORS).site
STATE = np.array([5.0, 4.0, 0.3, 0.1, 0.6, 0.8, 0, 0, 0, 0, 0])


@dataclass(frozen=True)
class Compass(MeasurementModel):
    """Measures the heading vector."""

    yaw: float
    std: float = 0.2

    @property
    def observes_heading(self):
        return True

    def log_likelihood(self, states):
        return -0.5 * (self.error(states) ** 2).sum(axis=0) / self.std**2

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
    scan = scan_of(model, np.arange(6), np.zeros(6), 1.0, antenna=(0.4, -0.2))
    belief = started(Hypotheses(STATE[:2, None], np.ones(1), 0.03, math.atan2(0.8, 0.6), 0.01, 1.0))
    belief = belief._with_states_for(scan)
    lattice, residuals = belief._residuals(scan)
    linear = lattice.linearised(residuals)

    def expected(state):
        return scan.predict(state[:, None]).mean[:, 0].astype(float)

    numerical = [
        approx_fprime(STATE, lambda s, row=row: expected(s)[row], 5e-3) for row in range(6)
    ]
    assert linear.design[0, :, :SIZE] == pytest.approx(np.array(numerical), abs=5e-3)
    assert linear.values[0, :, 0] == pytest.approx(-expected(STATE), abs=5e-3)
