"""Tracks held-out stretches of a survey, to weigh the likelihoods and to find the error.

The robot has odometry, and is told only roughly where it starts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import KnownPose, Odometry, Rssi
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.calibration.held_out import Drive, HeldOut
from rss_localization.site.site import Site
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker


@dataclass(frozen=True)
class SelfTestParameters:
    """What is tried, and on what robot."""

    map_weights: tuple[float, ...] = (0.5, 2.0)  # besides 1
    fingerprint_weights: tuple[float, ...] = (0.3, 3.0)
    significance: float = 2.0  # standard errors by which the track must be better
    alike: float = 6.0  # cells in a row that err together: one stretch
    period: float = 3.0  # s from cell to cell, so that each scan is a whole one
    particles: int = 500
    lasting_share: float = 0.4  # of the RMS error on each axis that no averaging removes


class Outcome(NamedTuple):
    """Under some weights, at each held-out cell."""

    weights: SiteAccuracy
    positions: Floats
    errors: Floats


def self_test(test: HeldOut, parameters: SelfTestParameters = SelfTestParameters()) -> SiteAccuracy:
    """Each weight in turn is changed if that clearly improves the track."""
    site = test.site

    def outcome(weights: SiteAccuracy) -> Outcome:
        nonlocal site
        site = site.with_accuracy(weights)
        rows = [row for drive in test.drives for row in _followed(site, drive, parameters)]
        table = np.reshape(rows, (-1, 3))
        return Outcome(weights, table[:, :2], table[:, 2])

    best = outcome(SiteAccuracy(1.0, 1.0))
    if not len(best.errors):
        return test.site.accuracy
    for value in parameters.fingerprint_weights if site.is_selective else ():
        best = _better(best, outcome(replace(best.weights, fingerprint_weight=value)), parameters)
    for value in parameters.map_weights:
        best = _better(best, outcome(replace(best.weights, map_weight=value)), parameters)
    error = parameters.lasting_share * math.sqrt(np.mean(best.errors**2) / 2)
    return replace(best.weights, map_error=error, positions=best.positions, errors=best.errors)


def _better(held: Outcome, rival: Outcome, parameters: SelfTestParameters) -> Outcome:
    gains = held.errors - rival.errors
    chance = gains.std() * math.sqrt(parameters.alike / len(gains))
    return rival if gains.mean() > parameters.significance * chance else held


def _followed(
    site: Site, drive: Drive, parameters: SelfTestParameters
) -> Iterator[tuple[float, float, float]]:
    """Rows of x, y and the error. The robot slides sideways, so that a zigzag costs it nothing."""
    settings = TrackerSettings(particles=parameters.particles, sensor_timeout=10.0, history=0.0)
    tracker, rng = Tracker(site, settings), np.random.default_rng(0)
    steps = np.diff(drive.xy, axis=0, prepend=drive.xy[:1])
    slips = settings.odometry_distance_noise * np.hypot(*steps.T)[:, None] ** 0.5
    reckoned = np.cumsum(rng.normal(steps, slips), axis=0).tolist()
    spread = max(site.scan_accuracy.error, site.survey_cells.spacing)
    east, north = rng.normal(drive.xy[0], spread / 2).tolist()
    tracker.suggest(KnownPose(0.0, east, north, 0.0, spread))
    for number, ((x, y), scan) in enumerate(zip(drive.xy.tolist(), drive.scans, strict=True), 1):
        t = number * parameters.period
        east, north = reckoned[number - 1]
        tracker.add(Odometry(t, east, north, 0.0))
        for source, value in (scan or {}).items():
            tracker.add(Rssi(t, source, value))
        if scan and (pose := tracker.estimate()):
            yield x, y, math.hypot(pose.x - x, pose.y - y)
