"""Follows a sudden change in what all sources share, as when a load or a hand covers the antenna.

A filter has long since learned the receiver's gain, and would explain the change by a move.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats, Ints


@dataclass(frozen=True)
class GainStepParameters:
    """No move changes most sources by as much, and in the same direction, within seconds."""

    least: float = 3.0  # dB
    sigmas: float = 3.0  # of the common level's usual changes
    first_scatter: float = 2.5  # dB of those, until they are learned
    fewest_sources: int = 4
    agreeing: float = 0.75  # share of the sources that must have changed by half of the limit
    quick_time: float = 0.5  # s over which a source's residuals are averaged
    usual_time: float = 10.0  # s over which their common level is, before a step and after it
    trial_distance: float = 10.0  # m over which the readings must go on to fit the map


@dataclass(frozen=True)
class GainStep:
    """`size` is in dB, and zero while the gain is as the filter has it."""

    recent: Floats  # rows of each source's last time and its averaged residual
    variance: float  # of the common level about `level`
    size: float = 0.0
    level: float = 0.0  # of the residuals, lately
    began: float = -math.inf  # the last step
    t: float = -math.inf
    travelled: float = math.inf  # m since the last step
    parameters: GainStepParameters = GainStepParameters()

    @classmethod
    def none(cls, source_count: int) -> "GainStep":
        """Before any reading."""
        recent = np.array([np.full(source_count, -np.inf), np.zeros(source_count)])
        return cls(recent, GainStepParameters.first_scatter**2)

    @property
    def is_on_trial(self) -> bool:
        """Whether it is so large and new that the robot may instead have been carried far away."""
        limits = self.parameters
        return abs(self.size) > 2 * limits.least and self.travelled < limits.trial_distance

    @property
    def problem(self) -> str:
        """Empty unless a step has lasted."""
        limits = self.parameters
        if abs(self.size) < limits.least or self.t - self.began < limits.usual_time:
            return ""
        change = "weaker" if self.size < 0 else "stronger"
        return f"all sources have become {change}, which is allowed for: has the antenna changed?"

    def moved(self, distance: float) -> "GainStep":
        """After the robot has gone that far."""
        return replace(self, travelled=self.travelled + distance) if self.size else self

    def refuted(self) -> "GainStep":
        """Without a recent step."""
        is_recent = self.travelled < self.parameters.trial_distance
        return replace(self, size=0.0, t=-math.inf) if is_recent else self

    def after(self, t: float, sources: Ints, residuals: Floats, span: float) -> "GainStep":
        """Take residuals that still hold the step. Every source is heard within `span` seconds."""
        limits, recent = self.parameters, self.recent.copy()
        times, averages = recent
        kept = np.exp((times[sources] - t) / limits.quick_time)
        times[sources], averages[sources] = t, residuals + kept * (averages[sources] - residuals)
        changes = np.sort(averages[times > t - span]) - self.level
        if (count := len(changes)) < limits.fewest_sources:
            return replace(self, recent=recent)
        change, elapsed = float(changes[(count - 1) // 2] + changes[count // 2]) / 2, t - self.t
        if elapsed > limits.usual_time:  # so long that the robot may have gone anywhere
            return replace(self, recent=recent, level=self.level + change, t=t)
        limit = max(limits.least, limits.sigmas * self.variance**0.5)
        doubters = int((1 - limits.agreeing) * count)
        agreed = changes[doubters] if change > 0 else -changes[-1 - doubters]
        if abs(change) > limit and agreed > limit / 2:
            size, level = self.size + change, self.level + change
            return GainStep(recent, self.variance, size, level, t, t, 0.0, limits)
        # A step is measured ever better, and may then fade as slowly as it likes.
        followed = -change * math.expm1(-elapsed / min(t - self.began + 1e-9, limits.usual_time))
        size = self.size + followed if self.size else 0.0
        size = size if abs(size) > limits.least / 2 else 0.0
        learned = (self.variance - change**2) * math.expm1(-elapsed / limits.usual_time)
        variance, level = self.variance + learned, self.level + followed
        return GainStep(recent, variance, size, level, self.began, t, self.travelled, limits)
