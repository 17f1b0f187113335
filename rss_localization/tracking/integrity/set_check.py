"""Compares the tracker's estimate with the statistical set."""

from rss_localization.bounded import BoundSettings, Enclosure, SetTracker
from rss_localization.measurements import Measurement
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status


class SetCheck:
    """The set comes from the same readings, but from none of the filter's beliefs."""

    def __init__(self, site: Site, height: float, max_speed: float) -> None:
        self._sets = SetTracker(site, BoundSettings(height=height, max_speed=max_speed))
        self._latest: Enclosure | None = None

    def reset(self) -> None:
        """Forget the set."""
        self._sets.reset()
        self._latest = None

    def add(self, measurement: Measurement) -> None:
        """Pass it on to the set."""
        self._latest = self._sets.add(measurement) or self._latest

    def is_outside(self, estimate: Estimate) -> bool:
        """Whether the robot cannot have got there from the latest set."""
        found = self._latest
        if found is None or estimate.status == Status.LOST:
            return False
        reach = self._sets.settings.max_speed * abs(estimate.t - found.t)
        return found.distance_to(estimate.x, estimate.y) > reach
