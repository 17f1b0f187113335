"""Filters and scans, with no tracker around them."""

import numpy as np

from rss_localization.sensors.scan import Scan
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import TrackerSettings
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.parameters import TrackerParameters
from support.worlds import ANCHORS

BLANK = calibrate(ANCHORS).site


def started(start, **settings):
    chosen = TrackerSettings(**{"filter": "unscented"} | settings)
    return start_filter(start, BLANK, chosen, TrackerParameters(), np.random.default_rng(0))


def scan_of(model, sources, values, variance, prior=None, weight=1.0, t=0.0, **others):
    ones, prior = np.ones(len(sources)), prior or model.bias_prior(variance)
    return Scan(t, model, prior, sources, values, variance * ones, weight * ones, ones, **others)
