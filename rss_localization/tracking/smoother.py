"""A Rauch-Tung-Striebel pass over the moments that either filter leaves.

For particles this is an ensemble smoother. It needs no ancestors, so it cannot run out of them,
and it keeps one small matrix per step.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.tracking.estimate import Estimate, Level, Status, to_estimate
from rss_localization.tracking.filters.belief import Transition


@dataclass(frozen=True)
class FilteredStep:
    """One step of the forward pass."""

    t: float
    moments: Gaussian
    transition: Transition | None  # from the step before; None where the filter started afresh
    status: Status
    map_error: float
    level: Level = Level()


def smooth(steps: Sequence[FilteredStep], *, knows_heading: bool) -> list[Estimate]:
    """Each step's estimate given all readings up to the next fresh start."""
    estimates = []
    later: tuple[Gaussian, Transition] | None = None
    for step in reversed(steps):
        moments = step.moments if later is None else _correct(step.moments, *later)
        estimates.append(
            to_estimate(
                step.t,
                moments,
                step.status,
                knows_heading=knows_heading,
                map_error=step.map_error,
                level=step.level,
            )
        )
        later = (moments, step.transition) if step.transition else None
    return estimates[::-1]


def _correct(filtered: Gaussian, smoothed_next: Gaussian, transition: Transition) -> Gaussian:
    predicted, filtered = transition.predicted, transition.mixed or filtered
    smoothed_next = smoothed_next.head(len(predicted.mean))
    ridge = 1e-9 * np.eye(len(predicted.mean))
    gain = np.linalg.solve(predicted.covariance + ridge, transition.cross_covariance.T).T
    covariance = (
        filtered.covariance + gain @ (smoothed_next.covariance - predicted.covariance) @ gain.T
    )
    return Gaussian(filtered.mean + gain @ (smoothed_next.mean - predicted.mean), covariance)
