"""What a check returns, and the limits that the checks share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rss_localization.arrays import Floats

Streams = Mapping[str, Sequence[Any]]  # measurements by stream, in the order of recording


class Finding(NamedTuple):
    """A problem needs a change. Anything else is a note: the tracker copes with it."""

    subject: str
    fact: str
    advice: str = ""
    is_problem: bool = False

    def __str__(self) -> str:
        text = f"{'PROBLEM' if self.is_problem else 'note':7} {self.subject}: {self.fact}"
        return f"{text}\n{'':7} {self.advice}" if self.advice else text

    def sentence(self) -> str:
        """As one line. Those of the IMU read as the tracker's own do."""
        is_named = self.fact.startswith(("the IMU", "the gyro"))
        return ": ".join(filter(None, ("" if is_named else self.subject, self.fact, self.advice)))


def problem(subject: str, fact: str, advice: str = "") -> Finding:
    """Something that the user must change."""
    return Finding(subject, fact, advice, True)


@dataclass(frozen=True)
class DiagnosisParameters:
    """Where a recording stops being ordinary."""

    reading_gap: float = 10.0  # s, twice what the status waits for
    gap_in_pauses: float = 3.0  # and so many of the stream's long pauses
    other_epoch: float = 86_400.0  # s; no robot pauses for a day within a run
    slowest_readings: float = 10.0  # s between scans; WiFi takes 2 to 5
    slowest_gait_imu: float = 0.11  # s between samples, for a few in each step
    clock_offset: float = 1.5  # s, at which the node leaves a sensor out
    turn_offset: float = 0.3  # s between the gyro's and the odometry's turns
    agreement: float = 0.8  # correlation at which two signals are one
    fastest_robot: float = 20.0  # m/s
    longest_range: float = 1000.0  # m, where no site says how large the place is
    gait: tuple[float, float] = (1.2, 2.6)  # Hz, of human steps
    gait_bounce: float = 0.7  # m/s^2 RMS within that band; a gait has 1 to 3
    heading_error: float = 0.35  # rad, or 20 degrees
    range_scale: float = 0.03  # share by which ranges may be long or short
    range_bias: float = 0.5  # m between the anchors' errors
    notable_share: float = 0.1  # of a run or of its readings
    usual_start: float = 15.0  # s of `locating`, which are a few WiFi scans
    lasting_share: float = 0.3  # of a run; a fade makes an anchor suspect for less


def stamps(measurements: Sequence[Any]) -> Floats:
    """In their own order."""
    return np.array([measurement.t for measurement in measurements])


def listed(names: Iterable[str], most: int = 4) -> str:
    """The first few."""
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def times(count: int) -> str:
    """How often, in words."""
    return "once" if count == 1 else f"{count} times"
