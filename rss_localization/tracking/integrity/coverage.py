"""Tells whether the site's map applies where the robot is."""

from dataclasses import dataclass, replace

from rss_localization.arrays import Floats
from rss_localization.site.site import Site


@dataclass(frozen=True)
class CoverageParameters:
    """Both signs are in units at which 1 means that the map no longer applies."""

    least_similarity: float = 0.65  # as a share of what held-out scans of the survey reach
    smoothing: float = 0.4  # the newest scan's share
    growth: float = 0.5  # of the error on each axis, in correlation distances, at that point


@dataclass(frozen=True)
class Coverage:
    """Scans that match no fingerprint, or a belief far from every surveyed place, say no."""

    site: Site
    similarity: float | None = None
    distance: float = 0.0  # m from the survey
    parameters: CoverageParameters = CoverageParameters()

    def matched(self, similarity: float) -> "Coverage":
        """After a scan with this similarity to its nearest fingerprint."""
        before = similarity if self.similarity is None else self.similarity
        return replace(self, similarity=before + self.parameters.smoothing * (similarity - before))

    def at(self, xy: Floats) -> "Coverage":
        """With the belief at this place."""
        return replace(self, distance=self.site.distance_from_survey(xy))

    @property
    def unlikeness(self) -> float:
        """Of the scans to the survey."""
        if self.similarity is None:
            return 0.0
        shortfall = 1 - self.similarity / self.site.accuracy.similarity
        return max(shortfall, 0.0) / (1 - self.parameters.least_similarity)

    @property
    def remoteness(self) -> float:
        """Of the belief from the survey."""
        return self.distance / self.site.survey_reach

    @property
    def problem(self) -> str:
        """Why the map does not apply, if it does not."""
        if self.unlikeness > 1:
            return (
                "the readings are unlike any in the survey: is this another floor, or outside it?"
            )
        return "the robot has left the surveyed area" if self.remoteness > 1 else ""

    @property
    def error(self) -> float:
        """By how much more than usual the map may be displaced here, on each axis."""
        # Up to half the limit is usual.
        beyond = min(max(2 * self.unlikeness - 1, 2 * self.remoteness - 1, 0.0), 2.0) ** 2
        return self.parameters.growth * self.site.noise.correlation_distance * beyond
