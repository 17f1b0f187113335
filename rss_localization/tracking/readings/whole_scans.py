"""Gathers RSSI until every source has had its turn, and asks where such a set is heard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import VELOCITY
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site


@dataclass(frozen=True)
class WholeScanParameters:
    """For a site in which a place hears only some of the sources."""

    shortest: float = 2.0  # s; a phone's WiFi scan, or two advertisements of a slow beacon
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
    readings: tuple[Heard, ...] = ()  # since the last match
    turn: float = 0.0  # s in which a source is typically heard again
    heard_at: dict[int, float] = field(default_factory=dict)  # before that match
    matched: tuple[float, float] = (-math.inf, -math.inf)  # its time, and the distance travelled
    last: NearPlaces | None = None  # that match, to guide a search
    parameters: WholeScanParameters = WholeScanParameters()

    def after(
        self, t: float, readings: Sequence[Heard], travelled: float, motion: Gaussian
    ) -> tuple["WholeScans", Match | None]:
        """Take readings of any kind. A match comes once those of RSSI span a whole scan."""
        if not self.site.is_selective:
            return self, None
        if not (readings := [r for r in readings if r.model.prior.is_path_loss and not r.place]):
            return self, None
        tuning, gathered = self.parameters, (*self.readings, *readings)
        if t - gathered[0].t < max(tuning.shortest, 0.9 * self.turn) and not self._is_whole(
            readings, gathered
        ):
            return replace(self, readings=gathered), None
        times, owners, values = np.array([reading[:3] for reading in gathered]).T
        sources, first, row = np.unique(owners.astype(int), return_index=True, return_inverse=True)
        waits = [
            times[k] - self.heard_at[s]
            for s, k in zip(sources.tolist(), first, strict=True)
            if s in self.heard_at
        ]
        heard_at = {s: at for s, at in self.heard_at.items() if at > t - tuning.error_time}
        heard_at |= {reading.source: reading.t for reading in gathered}
        turn = float(np.median(waits)) if waits else self.turn
        new = WholeScans(self.site, (), turn, heard_at, (t, travelled), None, tuning)
        match = self._match(sources, np.bincount(row, values) / np.bincount(row))
        if match is None:
            return new, None
        places, (then, travelled_then) = match.places, self.matched
        renewed = (travelled - travelled_then) / (tuning.error_distance * places.width) + (
            t - then
        ) / tuning.error_time
        since = motion.mean[VELOCITY] * min(t - times.mean(), tuning.shortest)
        places = NearPlaces(places.centres + since, places.width, places.weight * min(renewed, 1.0))
        return replace(new, last=places), Match(places, match.similarity)

    def _is_whole(self, readings: Sequence[Heard], gathered: Sequence[Heard]) -> bool:
        """Whether a slow scanner has given all of a scan at once."""
        typical = self.site.noise.sources_per_place
        is_slow = readings[0].t - self.matched[0] > self.parameters.shortest
        return is_slow and len(readings) == len(gathered) and len(readings) >= max(typical / 2, 8)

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
