"""Decides when another localizer needs a pose. It has no clock, thread or file."""

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from rss_localization.settings import Settings, setting
from rss_localization.tracking import Estimate, Status


@dataclass(frozen=True, kw_only=True)
class WatchdogSettings(Settings):
    """When the other localizer counts as lost."""

    tolerance: float = setting(
        2.0, "A smaller distance between the two poses is no disagreement.", "m", (0.01, 1000.0)
    )
    patience: float = setting(10.0, "How long they must disagree.", "s", (0.1, 3600.0))
    hold_off: float = setting(30.0, "Least time between two seeds.", "s", (0.0, 1e6))
    max_seed_std: float = setting(
        3.0, "A radio pose with a larger error is not used.", "m", (0.01, 1000.0)
    )


@dataclass(frozen=True)
class WatchdogParameters:
    """Of the gate around the radio's pose."""

    gate: float = 6.0  # squared standard deviations, of the 95% ellipse
    # A parked radio stays in one fade, so that its error does not average out over `patience`.
    widening_at_rest: float = 2.0
    slowest_drive: float = 0.05  # m/s
    longest_step: float = 1.0  # s; a gap between two estimates is no evidence


class Verdict(Enum):
    """On the other localizer."""

    UNKNOWN = "the radio has no pose to judge by"
    AGREES = "agrees with the radio"
    DOUBTED = "disagrees with the radio"
    SILENT = "has given no pose"
    LOST = "is lost"
    OVERRULED = "disagrees with the radio, but has an operator's pose"


class Watchdog:
    """Give it the other's poses, and the radio's a few times a second.

    Doubt is a cumulative sum: the time for which the two disagree, less that for which they agree.
    The other's last pose stands until the next, since AMCL is silent at rest. Its covariance is
    not read, since a lost localizer's means nothing.
    """

    def __init__(
        self,
        settings: WatchdogSettings = WatchdogSettings(),
        parameters: WatchdogParameters = WatchdogParameters(),
    ) -> None:
        self._settings, self._parameters = settings, parameters
        self.verdict = Verdict.UNKNOWN
        self.distance = math.nan  # m between the two, at the last check
        self._other: tuple[float, float] | None = None
        self._floor: tuple[str | None, str | None] | None = None
        self._doubt = self._hold_off = 0.0  # s
        self._checked_at = math.inf
        self._is_overruled = self._is_reset = False

    def note_pose(self, x: float, y: float) -> None:
        """The other localizer has said where the robot is."""
        self._other = x, y

    def note_operator(self) -> None:
        """Someone else has given it a pose. It gets no seed until the two have agreed again."""
        self._other, self._doubt = None, self._settings.patience
        self._is_overruled, self._is_reset = True, False

    def note_new_map(self) -> None:
        """It has another map, or needs one, and so needs a pose at once."""
        self._is_overruled, self._is_reset = False, True

    def note_seed(self) -> None:
        """It has been given the radio's pose."""
        self._doubt, self._hold_off = 0.0, self._settings.hold_off
        self._is_overruled = self._is_reset = False

    def note_warning(self) -> None:
        """A seed was due, but is not wanted. It is lost only for as long as the two disagree."""
        self._is_reset = False

    def check(self, estimate: Estimate | None, *, knows_floor: bool = True) -> Estimate | None:
        """Judge the other's pose. Returns a seed for as long as one is due."""
        if estimate is None:
            self.verdict, self.distance = Verdict.UNKNOWN, math.nan
            return None
        step = min(max(estimate.t - self._checked_at, 0.0), self._parameters.longest_step)
        self._checked_at, self._hold_off = estimate.t, self._hold_off - step
        self.distance = math.dist((estimate.x, estimate.y), self._other or (math.nan, math.nan))
        if not (knows_floor and self._is_fit_to_judge(estimate)):
            self.verdict = Verdict.UNKNOWN
            return None
        if self._floor not in (None, floor := (estimate.building, estimate.floor)):
            self.note_new_map()
        self._floor = floor
        self.verdict = self._judge(estimate, step)
        is_due = self._is_reset or (self.verdict == Verdict.LOST and self._hold_off <= 0)
        return as_seed(estimate) if is_due else None

    def _is_fit_to_judge(self, estimate: Estimate) -> bool:
        """A parked robot stays `locating`, since only driving shows its heading."""
        is_parked = estimate.status == Status.LOCATING and self._is_at_rest(estimate)
        spread = math.sqrt(np.linalg.eigvalsh(estimate.covariance[:2, :2])[-1])
        is_placed = is_parked or estimate.status == Status.TRACKING
        return is_placed and spread <= self._settings.max_seed_std

    def _is_at_rest(self, estimate: Estimate) -> bool:
        return math.hypot(*estimate.velocity) < self._parameters.slowest_drive

    def _judge(self, estimate: Estimate, step: float) -> Verdict:
        patience, misfit = self._settings.patience, self._misfit(estimate)
        limit = self._parameters.widening_at_rest if self._is_at_rest(estimate) else 1.0
        if misfit > limit:
            self._doubt = min(self._doubt + step, patience)
        elif misfit <= 1:
            self._doubt = max(self._doubt - step, 0.0)
            self._is_overruled &= self._doubt > 0 or estimate.status != Status.TRACKING
        if self._is_reset:
            return Verdict.LOST
        if misfit <= 1:
            return Verdict.AGREES
        if self._is_overruled:
            return Verdict.OVERRULED
        if self._doubt >= patience:
            return Verdict.LOST
        return Verdict.DOUBTED if self._other else Verdict.SILENT

    def _misfit(self, estimate: Estimate) -> float:
        """sqrt(d' (gate C + tolerance^2 I)^-1 d), which is 1 on the gate."""
        if self._other is None:
            return math.inf
        apart = np.subtract(self._other, (estimate.x, estimate.y))
        reach = self._parameters.gate * estimate.covariance[:2, :2]
        reach = reach + self._settings.tolerance**2 * np.eye(2)
        return math.sqrt(apart @ np.linalg.solve(reach, apart))


def as_seed(estimate: Estimate) -> Estimate:
    """Unless it is `tracking`, the yaw gets a spread of pi, whose samples cover all headings."""
    if estimate.status == Status.TRACKING:
        return estimate
    covariance = np.diag([0.0, 0.0, math.pi**2])
    covariance[:2, :2] = estimate.covariance[:2, :2]
    return replace(estimate, covariance=covariance)
