"""Improves a site from runs that have no truth (after Noureddine 2012, 5.5).

The smoothed track stands in for the truth, and each reading counts by how sure that track is. The
readings join the survey that the site holds, so a later run needs none of the earlier ones.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.stats import trim_mean

from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.measurements import (
    AnchorPosition,
    Measurement,
    Rssi,
    is_heard,
)
from rss_localization.models.repeats import RepeatFilter
from rss_localization.sensors.rssi import RssiModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.calibration.layout_checks import MOST_SOURCES
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.fusion import Fusion
from rss_localization.tracking.self_test import self_test
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.tracker import LONGEST_ID, Tracker

CHUNK, LOOK_AHEAD = 120.0, 30.0  # s; it smooths a piece at a time, so that memory stays flat
MOST_WAITING = 200_000
LONGEST_GAP = 1.0  # s between a reading and the nearest estimate
MOST_GAIN_ROWS = 300


class LearningTracker(Tracker):
    """A tracker that also surveys. It goes on using the site that it was given."""

    def __init__(self, site: Site, settings: TrackerSettings | None = None) -> None:
        self._survey = Survey.empty()
        super().__init__(site, settings, smoothing=True)

    def reset(self) -> None:
        """Forget the pose, but not what has been surveyed."""
        if hasattr(self, "_waiting"):
            self._survey = self.survey()
        super().reset()
        self._waiting: deque[Rssi] = deque(maxlen=MOST_WAITING)
        self._since = math.inf  # the time from which the track is kept
        self._repeats = RepeatFilter(MOST_SOURCES)
        self._moving = {canonical(self.site.ids[int(row)]) for row in self.site.timetable[:, 0]}

    def survey(self) -> Survey:
        """All that it has learned so far, for `improve`."""
        return self._survey.joined(self._place(list(self._waiting), self.smoothed()))

    def add(self, measurement: Measurement) -> bool:
        """As a tracker's. RSSI is kept for the survey, also that of unknown sources."""
        is_used = super().add(measurement)
        if isinstance(measurement, AnchorPosition) and is_used:
            self._moving.add(canonical(measurement.source))
        elif isinstance(measurement, Rssi) and self._is_worth_keeping(measurement):
            self._waiting.append(measurement)
        self._since = min(self._since, measurement.t) if is_used else self._since
        if is_used and measurement.t - self._since > CHUNK + LOOK_AHEAD:
            self._settle(measurement.t - LOOK_AHEAD)
        return is_used

    def status_of(self, fusion: Fusion) -> Status:
        """Of the position alone. Leaving the survey is how it grows, if the scans still match."""
        status = fusion.monitor.assess(fusion.t)[0]
        return Status.UNRELIABLE if fusion.coverage.is_unlike_survey else status

    def _is_worth_keeping(self, reading: Rssi) -> bool:
        return (
            is_heard(reading.value)
            and len(reading.source) <= LONGEST_ID
            and canonical(reading.source) not in self._moving
            and self._repeats.is_new(reading.source, reading.t, reading.value)
        )

    def _settle(self, until: float) -> None:
        """Move the readings up to then into the survey, and forget the track up to there."""
        settled = [reading for reading in self._waiting if reading.t < until]
        survey = self._survey.joined(self._place(settled, self.smoothed()))
        self._survey = survey.most_heard(MOST_SOURCES, self.site.ids)
        self._waiting = deque((r for r in self._waiting if r.t >= until), MOST_WAITING)
        self._since = until
        self._final = [step for step in self._final if step.t >= until - LONGEST_GAP]

    def _place(self, readings: list[Rssi], track: list[Estimate]) -> Survey:
        """The readings at their smoothed places, with the receiver's gain taken off."""
        trusted = [pose for pose in track if pose.status in (Status.TRACKING, Status.LOCATING)]
        if not any(pose.status == Status.TRACKING for pose in trusted) or not readings:
            return Survey.empty()
        table = np.array(
            [(p.t, p.x, p.y, np.trace(p.covariance[:2, :2]) / 2, p.yaw) for p in trusted]
        )
        t = np.array([reading.t for reading in readings])
        nearest = np.searchsorted((table[1:, 0] + table[:-1, 0]) / 2, t)
        x, y, position_variance = (np.interp(t, table[:, 0], column) for column in table.T[1:4])
        arms = np.array([complex(*reading.antenna or (0, 0)) for reading in readings])
        arms = arms * np.exp(1j * table[nearest, 4])
        positions = np.column_stack([x + arms.real, y + arms.imag, np.full(len(t), self.height)])
        kept = np.abs(table[nearest, 0] - t) <= LONGEST_GAP
        sources = tuple(
            reading.source for reading, keep in zip(readings, kept, strict=True) if keep
        )
        values = np.array([reading.value for reading in readings])[kept]
        survey = Survey.of(positions[kept], sources, values, position_variance[kept])
        return replace(survey, rssi=values - receiver_gain(self.site, survey))


def receiver_gain(site: Site, survey: Survey) -> float:
    """By how much the survey's receiver reads above the one that made the site's maps."""
    rows = [
        (n, row)
        for n, row in enumerate(map(site.row_of, survey.sources))
        if row is not None and site.surveyed[row]
    ]
    if not rows:
        return 0.0
    model = RssiModel(site, float(np.nan_to_num(survey.positions[0, 2])))
    residuals = [
        survey.rssi[n] - model.predict(np.array([source]), survey.positions[n, :2, None]).mean[0, 0]
        for n, source in rows[:: 1 + len(rows) // MOST_GAIN_ROWS]
        if site.distance_from_survey(survey.positions[n, :2]) <= site.survey_reach
    ]
    return float(trim_mean(residuals, 0.25)) if residuals else 0.0


def improve(site: Site, *surveys: Survey) -> Site:
    """The site, refitted with what `LearningTracker`s have surveyed."""
    if not any(len(survey.rssi) for survey in surveys):
        raise InputError("nothing to learn from: no RSSI came while the robot was being tracked")
    survey = site.survey.joined(*surveys).most_heard(MOST_SOURCES, site.ids)
    refitted = calibrate(site.anchors, survey, site.walls, test=self_test).site
    return replace(refitted, mapped=site.mapped)
