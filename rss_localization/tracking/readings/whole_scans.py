"""Asks where each whole scan of RSSI is heard, in a site where a place hears only some sources."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.locating.elsewhere import Elsewhere
from rss_localization.locating.fix import weigh_elsewhere
from rss_localization.locating.places import by_survey
from rss_localization.sensors.position import NearPlaces, NearSurveyedPlaces
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site
from rss_localization.tracking.readings.gathering import Gathering


@dataclass(frozen=True)
class WholeScanParameters:
    """The likelihood is a kernel about each of some places that `locate` draws."""

    fewest: int = 3  # anchors, with no survey; fewer say nothing by being the only ones
    places: int = 16
    width: float = 7.0  # of the kernel, in distances between the survey's cells
    widest: float = 2.0  # likewise, in mean errors of a single scan
    weight: float = 0.8  # on the site's own power of that likelihood
    # With no dead reckoning, a cautious filter averages little and only lags.
    adrift_weight: float = 3.0
    error_time: float = 30.0  # s for which a match errs the same way; it also does over one width
    most_unlikeness: float = 3.0  # of a scan from the survey, over that of the survey's own
    loudest: int = 4  # anchors that stand for the places where there is no survey
    anchor_weight: float = 1.25  # of that likelihood


class Match(NamedTuple):
    """Where a whole scan says that the robot is."""

    places: NearPlaces
    elsewhere: Elsewhere | None  # outside the survey, if there is one


@dataclass(frozen=True)
class WholeScans:
    """It never changes: `heard` returns the next."""

    site: Site
    parameters: WholeScanParameters
    gathering: Gathering
    matched: tuple[float, float] = (-math.inf, -math.inf)  # the time, and the distance travelled
    matched_near: complex = 0j  # a place that the matches drag along, one width behind them

    @classmethod
    def on(cls, site: Site, parameters: WholeScanParameters) -> "WholeScans":
        """With nothing gathered."""
        return cls(site, parameters, Gathering(site.noise.sources_per_place))

    def heard(
        self, t: float, readings: Sequence[Heard], travelled: float, velocity: Floats, adrift: float
    ) -> tuple["WholeScans", Match | None]:
        """Take readings of any kind. A match comes once those of RSSI span a whole scan.

        `adrift` is the probability that no dead reckoning follows the robot.
        """
        if not (new := [r[:3] for r in readings if r.model.is_rssi and r.centre is None]):
            return self, None
        gathering, scan = self.gathering.after(t, new)
        if scan is None or (match := self._match(scan.sources, scan.values)) is None:
            return replace(self, gathering=gathering), None
        places, (then, travelled_then) = match.places, self.matched
        # A match that has moved is news, also if dead reckoning says that the robot has not.
        away = complex(*places.centres.mean(axis=0)) - self.matched_near
        dragged = max(abs(away) - places.width, 0.0)
        renewed = max(travelled - travelled_then, dragged) / places.width
        renewed += (t - then) / self.parameters.error_time
        since = velocity * min(t - scan.t, gathering.parameters.shortest)
        weight = places.weight * min(renewed, 1.0) * self.parameters.adrift_weight**adrift
        kernel = places.centres + since, places.width, weight
        # With no dead reckoning, a wider kernel would let the belief leak away from the survey.
        if self.site.has_survey and adrift < 1:
            places = NearSurveyedPlaces(
                *kernel, off_survey=lambda xy: (1 - adrift) * self.site.distances_from_survey(xy)
            )
        else:
            places = NearPlaces(*kernel)
        near = self.matched_near + cmath.rect(dragged, cmath.phase(away))
        closed = WholeScans(self.site, self.parameters, gathering, (t, travelled), near)
        return closed, match._replace(places=places)

    def _match(self, sources: Ints, rssi: Floats) -> Match | None:
        site, tuning = self.site, self.parameters
        if site.has_survey:
            # The kernel allows for what has changed since the survey, so the places need not.
            located = replace(by_survey(site, sources, rssi), sharpness=1.0)
            centres = located.representatives(tuning.places)
            width, weight = tuning.width * site.scan_map.spacing, site.accuracy.fingerprint_weight
            width = min(width, tuning.widest * (site.scan_accuracy.error or width))
            places = NearPlaces(centres, width, tuning.weight * weight)
            elsewhere = weigh_elsewhere(site, sources, rssi, None)
            if located.unlikeness > tuning.most_unlikeness:
                elsewhere = replace(elsewhere, chance=1.0)
            # A scan from outside the survey says nothing of the places in it.
            return Match(replace(places, weight=places.weight * (1 - elsewhere.chance)), elsewhere)
        if site.surveyed.any() or not tuning.fewest <= len(sources) <= len(site.ids) / 2:
            return None
        loudest = site.centres[sources[np.argsort(-rssi)[: tuning.loudest]], :2]
        return Match(NearPlaces(loudest, site.anchor_spacing, tuning.anchor_weight), None)
