"""Asks where each whole scan of RSSI is heard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.locating.fix import weigh_places
from rss_localization.motion.state import VELOCITY
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site
from rss_localization.tracking.readings.gathering import Gathering


@dataclass(frozen=True)
class WholeScanParameters:
    """For a site in which a place hears only some of the sources."""

    fewest: int = 3  # sources; fewer say nothing by being the only ones
    error_time: float = 30.0  # s for which a match errs the same way at one place
    error_distance: float = 0.4  # kernel widths over which it does: one cell
    loudest: int = 4  # anchors that stand for the fingerprints where there is no survey
    anchor_weight: float = 0.5  # of that likelihood


class Match(NamedTuple):
    """Where a whole scan says that the robot is."""

    places: NearPlaces
    similarity: float | None  # to the nearest fingerprint, if there is a survey


@dataclass(frozen=True)
class WholeScans:
    """It never changes: `after` returns the next."""

    site: Site
    gathering: Gathering
    matched: tuple[float, float] = (-math.inf, -math.inf)  # its time, and the distance travelled
    last: NearPlaces | None = None  # its places and those of `locate`, to guide a search
    parameters: WholeScanParameters = WholeScanParameters()

    @classmethod
    def on(cls, site: Site) -> "WholeScans":
        """With nothing gathered."""
        return cls(site, Gathering(site.noise.sources_per_place))

    def after(
        self, t: float, readings: Sequence[Heard], travelled: float, motion: Gaussian
    ) -> tuple["WholeScans", Match | None]:
        """Take readings of any kind. A match comes once those of RSSI span a whole scan."""
        if not self.site.is_selective:
            return self, None
        if not (new := [r[:3] for r in readings if r.model.prior.is_path_loss and not r.place]):
            return self, None
        tuning, (gathering, scan) = self.parameters, self.gathering.after(t, new)
        if scan is None:
            return replace(self, gathering=gathering), None
        closed = WholeScans(self.site, gathering, (t, travelled), None, tuning)
        if (match := self._match(scan.sources, scan.values)) is None:
            return closed, None
        places, (then, travelled_then) = match.places, self.matched
        renewed = (travelled - travelled_then) / (tuning.error_distance * places.width)
        renewed += (t - then) / tuning.error_time
        since = motion.mean[VELOCITY] * min(t - scan.t, gathering.parameters.shortest)
        places = NearPlaces(places.centres + since, places.width, places.weight * min(renewed, 1.0))
        located = weigh_places(self.site, scan.sources, scan.values, None)
        centres = located.representatives(len(places.centres)) + since
        guide = NearPlaces(np.vstack([places.centres, centres]), places.width)
        return replace(closed, last=guide), Match(places, match.similarity)

    def _match(self, sources: Ints, rssi: Floats) -> Match | None:
        site, tuning = self.site, self.parameters
        if len(sources) < tuning.fewest:
            return None
        if prints := site.fingerprints:
            centres, similarity = prints.nearest(sources, rssi)
            return Match(
                NearPlaces(centres, prints.width, site.accuracy.fingerprint_weight), similarity
            )
        if site.surveyed.any() or 2 * len(sources) > len(site.ids):
            return None
        loudest = sources[np.argsort(-rssi)[: tuning.loudest]]
        return Match(
            NearPlaces(site.centres[loudest, :2], site.anchor_spacing, tuning.anchor_weight), None
        )
