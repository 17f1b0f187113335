"""Tracks held-out stretches of a survey, to weigh the likelihoods and to find the error.

The robot has odometry, and is told only roughly where it starts. To weigh the likelihoods, it hears
only where the map has been taken away. To find the error, it hears all along its way, as a real one
does, and is scored where the map has been taken away.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.measurements import KnownPose, Odometry, Rssi
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.calibration.held_out import Drive, HeldOut
from rss_localization.site.site import Site
from rss_localization.tracking.integrity.monitor import MonitorParameters
from rss_localization.tracking.pacing import PacingParameters
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import Tracker

# No checks, and no update without a reading: neither would change the error.
QUICK = TrackerParameters(
    monitor=MonitorParameters(period=math.inf), pacing=PacingParameters(longest_step=1e3)
)


@dataclass(frozen=True)
class SelfTestParameters:
    """What is tried, and on what robot."""

    weight: float = 0.5  # besides 1. None is higher, as a survey flatters its own map.
    significance: float = 2.0  # standard errors by which the track must be better
    alike: float = 6.0  # cells in a row that err together: one stretch
    period: float = 3.0  # s from cell to cell, so that each scan is a whole one
    particles: int = 500
    lasting_share: float = 0.45  # of the RMS error on each axis that no averaging removes
    # Of a later drive's error over the test's: 1.7 on real sites, and 0.6 where nothing changes.
    later_factor: float = 1.15


class Outcome(NamedTuple):
    """Under some weights, at each held-out cell."""

    weights: SiteAccuracy
    positions: Floats
    errors: Floats
    is_first: Flags  # in a drive's first stretch, where the start's error still shows


def self_test(test: HeldOut, parameters: SelfTestParameters = SelfTestParameters()) -> SiteAccuracy:
    """Each weight in turn is lowered if that clearly improves the track."""
    site, half = test.site, (len(test.drives) + 1) // 2

    def outcome(weights: SiteAccuracy, drives: list[Drive], *, hears_all: bool = False) -> Outcome:
        nonlocal site
        site = site.with_accuracy(weights)
        tracks = (_followed(site, own, parameters, hears_all=hears_all) for own in drives)
        table = np.reshape([row for track in tracks for row in track], (-1, 4))
        return Outcome(weights, table[:, :2], table[:, 2], table[:, 3] > 0)

    def better(held: Outcome, weights: SiteAccuracy) -> Outcome:
        """Half of the drives rule out most rivals."""
        if _significance(held, outcome(weights, test.drives[:half]), parameters) < 1:
            return held
        rival = outcome(weights, test.drives)
        return rival if _significance(held, rival, parameters) > parameters.significance else held

    best = outcome(SiteAccuracy(1.0, 1.0), test.drives)
    if not len(best.errors):
        return test.site.accuracy
    best = better(best, replace(best.weights, map_weight=parameters.weight))
    if site.is_selective:
        best = better(best, replace(best.weights, fingerprint_weight=parameters.weight))
    lasting = parameters.lasting_share * math.sqrt(np.mean(best.errors**2) / 2)
    errors = parameters.later_factor * outcome(best.weights, test.drives, hears_all=True).errors
    kept = ~best.is_first | best.is_first.all()
    return replace(
        best.weights, map_error=lasting, positions=best.positions[kept], errors=errors[kept]
    )


def _significance(held: Outcome, rival: Outcome, parameters: SelfTestParameters) -> float:
    """The rival's gain on the cells that it has, in standard errors."""
    gains = held.errors[: len(rival.errors)] - rival.errors
    if not gains.any():
        return 0.0
    return float(gains.mean() / (gains.std() * math.sqrt(parameters.alike / len(gains)) + 1e-12))


def _followed(
    site: Site, drive: Drive, parameters: SelfTestParameters, *, hears_all: bool
) -> Iterator[tuple[float, float, float, bool]]:
    """Rows as in `Outcome`. The robot slides sideways, so that a zigzag costs it nothing."""
    settings = TrackerSettings(particles=parameters.particles, sensor_timeout=10.0, history=0.0)
    tracker, rng = Tracker(site, settings, parameters=QUICK), np.random.default_rng(0)
    steps = np.diff(drive.xy, axis=0, prepend=drive.xy[:1])
    slips = settings.odometry_distance_noise * np.hypot(*steps.T)[:, None] ** 0.5
    reckoned = np.cumsum(rng.normal(steps, slips), axis=0).tolist()
    spread = max(site.scan_accuracy.error, site.survey_cells.spacing)
    east, north = rng.normal(drive.xy[0], spread / 2).tolist()
    tracker.add(KnownPose(0.0, east, north, 0.0, spread))
    for cell, (x, y) in enumerate(drive.xy.tolist()):
        t, is_held = (cell + 1) * parameters.period, drive.is_held[cell]
        east, north = reckoned[cell]
        tracker.add(Odometry(t, east, north, 0.0))
        for source, value in drive.scans[cell].items() if is_held or hears_all else ():
            tracker.add(Rssi(t, source, value))
        if is_held and drive.scans[cell] and (pose := tracker.estimate()):
            yield x, y, math.hypot(pose.x - x, pose.y - y), bool(drive.is_held[:cell].all())
