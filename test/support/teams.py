"""Team members, and recordings in which they stand still."""

import math
from dataclasses import replace

import numpy as np

from rss_localization.cooperative import TeamMember, TeamSettings
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import Odometry, Range
from support.worlds import ANCHORS

SITE = calibrate(replace(ANCHORS, ids=tuple("ABCDEF"))).site


def member(name, site=SITE, smoothing=False, **settings):
    settings = TeamSettings(**{"particles": 300, "height": 0.3, "update_period": 0.5} | settings)
    return TeamMember(name, site, settings, smoothing=smoothing)


def parked(seconds, *readings, start=None, rate=2):
    """A recording with still wheels. Each of `readings` gives a list of them for a time."""
    recording = [start] if start else []
    for t in (np.arange(rate * seconds + 1) / rate).tolist():
        recording += [Odometry(t, 0.0, 0.0, 0.0), *(r for heard in readings for r in heard(t))]
    return recording


def ranging(at, sources, **extra):
    """Exact ranges to a dictionary of places, but for a ripple that tells them from repeats."""
    return lambda t: [
        Range(t, name, math.dist(at, there) + 0.005 * math.sin(5 * t), **extra)
        for name, there in sources.items()
        if there != at
    ]


def driving(corners, sources, speed=0.5):
    """A recording with exact odometry and ranges at 2 Hz, and the place as a function of time.

    A source is a place, or a function of time.
    """
    points = np.array(corners) @ [1, 1j]
    times = np.append(0, np.abs(np.diff(points)).cumsum()) / speed
    yaws, recording = np.unwrap(np.angle(np.diff(points))), []
    yaw = yaws[0]

    def truth(t):
        return np.interp(t, times, points.real), np.interp(t, times, points.imag)

    for tick in range(int(4 * times[-1]) + 1):
        t = tick / 4
        yaw += np.clip(yaws[min(times.searchsorted(t, "right"), len(yaws)) - 1] - yaw, -0.2, 0.2)
        place = (complex(*truth(t)) - points[0]) * np.exp(-1j * yaws[0])
        recording.append(Odometry(t, place.real, place.imag, yaw - yaws[0]))
        now = {name: at(t) if callable(at) else at for name, at in sources.items()}
        recording += [] if tick % 2 else ranging(truth(t), now)(t)
    return recording, truth


def play(recordings, site=SITE, **settings):
    return replay_team([member(name, site, **settings) for name in recordings], recordings)


def misfit(estimate, at):
    """The squared Mahalanobis distance; the 95% ellipse ends at 5.991."""
    away = np.array([estimate.x, estimate.y]) - at
    return away @ np.linalg.solve(estimate.covariance[:2, :2], away)
