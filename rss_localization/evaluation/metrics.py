"""Errors of a track against the truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.site.building import Floor, is_same_floor

CHI2_95 = -2 * math.log(0.05)  # two degrees of freedom
LEAST_COVERAGE, MOST_WIDTH = 0.85, 2.0  # of an honest 95% ellipse; the second is a factor
FEWEST_FOR_REMARK = 20  # points, of which one is due outside it


@dataclass(frozen=True)
class Summary:
    """Horizontal errors in metres. `coverage` is the share inside the 95% ellipse, if known."""

    count: int
    mean: float
    median: float
    rmse: float
    p95: float
    coverage: float | None
    right_floor: float | None  # the share of points, if both have floors

    def __str__(self) -> str:
        coverage = "no covariance" if self.coverage is None else f"{self.coverage:.1%}"
        return (
            f"mean {self.mean:.2f} m, median {self.median:.2f} m, RMSE {self.rmse:.2f} m, "
            f"95th percentile {self.p95:.2f} m, inside the 95% ellipse: {coverage} "
            f"({self.count} points)"
            + ("" if self.right_floor is None else f", on the right floor: {self.right_floor:.1%}")
        )


@dataclass(frozen=True)
class Comparison:
    """A track interpolated to the truth's stamps."""

    t: Floats
    truth: Floats  # x, y rows
    estimate: Floats  # rows of x, y, var_x, cov_xy, var_y
    true_floors: Sequence[Floor] = ()  # at each stamp, if known
    found_floors: Sequence[Floor] = ()

    @property
    def errors(self) -> Floats:
        """The distance from the truth at each stamp."""
        return np.asarray(np.linalg.norm(self.estimate[:, :2] - self.truth, axis=1))

    @property
    def squared_misfits(self) -> Floats:
        """The squared Mahalanobis distance of each error. NaN where there is no covariance."""
        (dx, dy), (xx, xy, yy) = (self.estimate[:, :2] - self.truth).T, self.estimate[:, 2:].T
        squared = (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2) / np.maximum(xx * yy - xy**2, 1e-30)
        return np.asarray(squared.clip(0))

    def remark(self) -> str:
        """On ellipses that are too narrow or too wide. Empty if they are neither."""
        coverage = self.summary().coverage
        if coverage is None or len(self.t) < FEWEST_FOR_REMARK:
            return ""
        needed = math.sqrt(np.percentile(self.squared_misfits, 95) / CHI2_95)
        if coverage >= LEAST_COVERAGE and needed >= 1 / MOST_WIDTH:
            return ""
        way = "narrow" if coverage < LEAST_COVERAGE else "wide"
        return f"the ellipses are too {way}: {needed:.2g} times their size would hold 95%"

    def summary(self) -> Summary:
        """The usual statistics."""
        summary = summarise(self.estimate, self.truth)
        if not (self.true_floors and self.found_floors):
            return summary
        pairs = zip(self.true_floors, self.found_floors, strict=True)
        return replace(summary, right_floor=fmean(is_same_floor(*pair) for pair in pairs))


@dataclass(frozen=True)
class Trust:
    """What a track's status says. The errors, in metres, are those while it is `tracking`."""

    first_fix: float | None  # s from the first pose to the first that is `tracking`
    tracking_share: float
    tracking_mean: float | None = None
    tracking_max: float | None = None

    @classmethod
    def of(cls, stamps: Floats, statuses: Sequence[str], run: Comparison | None) -> "Trust":
        """From each row of a track, and its comparison with the truth if there is one."""
        trusted = np.array(statuses) == "tracking"
        first = float(stamps[trusted.argmax()] - stamps[0]) if trusted.any() else None
        errors = run.errors[trusted[np.searchsorted(stamps, run.t, "right") - 1]] if run else []
        figures = (float(np.mean(errors)), float(np.max(errors))) if len(errors) else ()
        return cls(first, float(trusted.mean()), *figures)

    def __str__(self) -> str:
        if self.first_fix is None:
            return "never tracking"
        text = f"first fix after {self.first_fix:.1f} s, "
        text += f"tracking {self.tracking_share:.1%} of the time"
        if self.tracking_mean is None:
            return text
        return f"{text}, and then {self.tracking_mean:.2f} m off, at most {self.tracking_max:.2f} m"


def compare(track: Floats, truth: Floats, skip: float = 0.0) -> Comparison:
    """Match rows of t, x, y, var_x, cov_xy, var_y with rows of t, x, y, after `skip` seconds."""
    first, last = max(track[0, 0], truth[0, 0] + skip), track[-1, 0]
    within = truth[(truth[:, 0] >= first) & (truth[:, 0] <= last)]
    if not len(within):
        raise InputError(
            f"the track (t from {track[0, 0]:.3f} to {last:.3f}) does not overlap the truth "
            f"(t from {truth[0, 0] + skip:.3f} to {truth[-1, 0]:.3f})"
        )
    t = within[:, 0]
    estimate = np.column_stack([np.interp(t, track[:, 0], column) for column in track.T[1:]])
    return Comparison(t, within[:, 1:3], estimate)


def floors_at(t: Floats, stamps: Floats, floors: Sequence[Floor]) -> list[Floor]:
    """At each time, that of the last row so far. None if there are no `floors`."""
    rows = np.searchsorted(stamps, t, "right") - 1
    return [floors[row] for row in rows.tolist()] if floors else []


def summarise(estimate: Floats, truth: Floats) -> Summary:
    """Of rows of x, y, var_x, cov_xy, var_y against rows of x, y."""
    (dx, dy), (xx, xy, yy) = (estimate[:, :2] - truth).T, estimate[:, 2:].T
    errors = np.hypot(dx, dy)
    inside = yy * dx**2 - 2 * xy * dx * dy + xx * dy**2 < CHI2_95 * (xx * yy - xy**2)
    return Summary(
        len(errors),
        float(errors.mean()),
        float(np.median(errors)),
        float(np.sqrt(np.mean(errors**2))),
        float(np.percentile(errors, 95)),
        float(inside.mean()) if np.isfinite(estimate).all() else None,
        None,
    )
