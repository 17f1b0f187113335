"""What the experiments share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import GRAVITY, Imu, Measurement
from rss_localization.site.site import Site
from rss_localization.tracking import Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

NEAR = 1.25  # our tolerance, since layouts and paths are only drawn in the papers
# The papers' vehicles start at rest, and know their orientation and their acceleration's noise.
IDEAL_IMU = TrackerSettings(
    motion="imu",
    trust_imu=True,
    holonomic=True,
    gyro_noise=1e-5,
    typical_speed=0.001,
    sensor_timeout=2.0,
)


class Row(NamedTuple):
    """One line of the table. `theirs` holds only what the paper says.

    `criterion` is how near counts as reproducing it. Without one, there is no verdict.
    """

    source: str
    quantity: str
    theirs: str
    ours: str
    criterion: str = ""
    met: bool | None = None


def level(xy: Floats) -> Floats:
    """Rows of x, y with a z of zero."""
    return np.column_stack([xy, np.zeros(len(xy))])


def imu_samples(t: Floats, accelerations: Floats) -> list[Measurement]:
    """Of a body that keeps facing along x."""
    rows = zip(t.tolist(), accelerations.tolist(), strict=True)
    return [Imu(when, (x, y, GRAVITY), (0, 0, 0), (0, 0, 0, 1)) for when, (x, y) in rows]


def squared_errors(
    site: Site, settings: TrackerSettings, measurements: Iterable[Measurement], truth: Floats
) -> Floats:
    """At each row of t, x, y."""
    in_order = sorted(measurements, key=lambda measurement: measurement.t)
    estimates = replay(Tracker(site, settings), in_order, float(truth[1, 0] - truth[0, 0]))
    t, x, y = np.array([(e.t, e.x, e.y) for e in estimates]).T
    found = np.column_stack([np.interp(truth[:, 0], t, axis) for axis in (x, y)])
    return np.asarray(((found - truth[:, 1:3]) ** 2).sum(axis=1))
