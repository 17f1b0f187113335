"""Tells whether the site's map applies where the robot is."""

import math
from dataclasses import dataclass, replace

from rss_localization.arrays import Floats
from rss_localization.locating.elsewhere import Elsewhere
from rss_localization.site.site import Site


@dataclass(frozen=True)
class CoverageParameters:
    """Of the two signs that it does not."""

    smoothing: float = 0.3  # the newest scan's share
    growth: float = 0.5  # of the error on each axis at the survey's reach, in correlation distances


@dataclass(frozen=True)
class Coverage:
    """Scans that fit outside the survey better say no, and so does a belief far from it."""

    site: Site
    parameters: CoverageParameters
    elsewhere: float | None = None  # the chance that recent scans were taken outside
    squared_error: float = 0.0  # that this leaves on each axis
    distance: float = 0.0  # m from the survey

    def matched(self, elsewhere: Elsewhere, xy: Floats) -> "Coverage":
        """After a whole scan, with the belief at this place."""
        share, before = (
            (1.0, 0.0) if self.elsewhere is None else (self.parameters.smoothing, self.elsewhere)
        )
        chance = before + share * (elsewhere.chance - before)
        squared = float(elsewhere.weights @ ((elsewhere.centres - xy) ** 2).sum(axis=1)) / 2
        # One scan that fits outside is common, and a run of them is not.
        squared *= min(chance, before if share < 1 else 1.0) ** 2
        return replace(self, elsewhere=chance, squared_error=squared)

    def at(self, xy: Floats) -> "Coverage":
        """With the belief at this place."""
        return replace(self, distance=self.site.distance_from_survey(xy))

    @property
    def is_unlike_survey(self) -> bool:
        """Whether the scans are."""
        return (self.elsewhere or 0.0) > 0.5

    @property
    def problem(self) -> str:
        """Why the map does not apply, if it does not."""
        if self.is_unlike_survey:
            return (
                "the readings are unlike any in the survey: is this another floor, or outside it?"
            )
        return (
            "the robot has left the surveyed area" if self.distance > self.site.survey_reach else ""
        )

    @property
    def error(self) -> float:
        """By how much more than usual the map may be displaced here, on each axis."""
        # Up to half the reach is usual.
        beyond = min(max(2 * self.distance / self.site.survey_reach - 1, 0.0), 2.0) ** 2
        remote = self.parameters.growth * self.site.noise.correlation_distance * beyond
        return math.sqrt(remote**2 + self.squared_error)
