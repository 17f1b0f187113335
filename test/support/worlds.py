"""Small simulated worlds."""

from dataclasses import replace

import numpy as np

from rss_localization.evaluation.metrics import compare
from rss_localization.simulation import scenario as s
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

CORNERS = [(0, 0), (8, 0), (16, 0), (16, 12), (8, 12), (0, 12)]
ANCHORS = Anchors(tuple("abcdef"), np.array([(x, y, 2.0) for x, y in CORNERS]))
LOOP = np.array([(3.0, 3.0), (13.0, 3.0), (13.0, 9.0), (3.0, 9.0)])
NO_IMU, NO_ODOMETRY = s.ImuSettings(rate=0), s.OdometrySettings(rate=0)


def world(duration=60.0, route=LOOP, **changes):
    """An open 16 x 12 m floor with six anchors."""
    robot = s.Robot(np.array(route, dtype=float), s.RobotSettings(speed=0.7, pause=1.0))
    sections = s.RadioSettings(), s.RangeSettings(), s.ImuSettings(), s.OdometrySettings()
    return replace(
        s.Scenario(duration, ANCHORS, np.empty((0, 4)), {"robot": robot}, *sections), **changes
    )


def surveyed(scenario, seed=0):
    return calibrate(scenario.anchors, simulate_survey(scenario, seed)).site


def drive(scenario, seed=0):
    return simulate(scenario, seed)["robot"]


def rows(estimates):
    """Rows of t, x, y, var_x, cov_xy, var_y."""
    return np.array([(e.t, e.x, e.y, *e.covariance[[0, 0, 1], [0, 1, 1]]) for e in estimates])


def track(site, measurements, **settings):
    tracker = Tracker(site, TrackerSettings(**{"height": 0.3, "particles": 1000} | settings))
    return list(replay(tracker, measurements, 0.2))


def errors(estimates, truth, skip=10.0):
    return compare(rows(estimates), truth, skip).summary()
