"""Checks the belief against the whole site now and then, and says when to start again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Status
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.health import Health
from rss_localization.tracking.readings.pooling import merge


@dataclass(frozen=True)
class Monitor:
    """Collects the scans since the last check."""

    site: Site
    health: Health
    checked_at: float
    unchecked: tuple[ScanModel, ...] = ()
    period: float = 1.0  # s between checks; twice that while all is well

    def after(
        self, t: float, scans: Sequence[ScanModel], belief: Belief, rng: np.random.Generator
    ) -> tuple["Monitor", Hypotheses | None]:
        """Take scans that `belief` has not seen. Also where to move it, if it is lost."""
        health, unchecked = replace(self.health, last_heard=t), (*self.unchecked, *scans)
        worried = health.status(t) != Status.TRACKING
        if t - self.checked_at < self.period * (1 if worried or health.kidnap_evidence else 2):
            return replace(self, health=health, unchecked=unchecked), None
        check = search.check(self.site, merge(unchecked), belief, rng, thorough=worried)
        health = health.after(check)
        if health.must_relocate:
            return Monitor(self.site, Health(t, relocated=True), t), check.hypotheses
        return Monitor(self.site, health, t), None
