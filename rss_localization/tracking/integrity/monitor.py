"""The position's status: from the search, the misfit, and the time since the last reading."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan import Scan
from rss_localization.tracking.estimate import Status
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.integrity.cadence import Cadence
from rss_localization.tracking.integrity.search import Evidence, Search


@dataclass(frozen=True)
class MonitorParameters:
    """Odds are those that the robot is elsewhere. Two limits keep the status from flickering."""

    period: float = 1.0  # s between checks
    settled_odds: float = 0.1
    unreliable_odds: float = 1.0
    # The log odds summed over time. A rival that only fits for a moment must not move the belief.
    lost_evidence: float = 70.0  # s
    checks_to_settle: int = 3
    unreliable_misfit: float = 2.3  # standard deviations
    lost_misfit: float = 4.0
    misfit_smoothing: float = 0.3  # the newest check's share
    lost_silence: float = 30.0  # s, or twice what the cadence allows
    least_speed: float = 0.1  # m/s that a rival may move while the belief stands still


@dataclass(frozen=True)
class Monitor:
    """It never changes: each method returns the next."""

    search: Search
    parameters: MonitorParameters
    cadence: Cadence = Cadence()
    checked: tuple[float, float] = (-math.inf, 0.0)  # the time, and the distance travelled
    unchecked: tuple[Scan, ...] = ()
    match: NearPlaces | None = None  # since the last check
    checks: int = 0
    misfit: float = 1.0
    against: float = 0.0  # the log odds against the belief, summed over time while it is doubted
    is_settled: bool = False  # the readings have confirmed the belief since it was started
    is_doubted: bool = True
    has_relocated: bool = False  # at the last check
    # Of the sources heard since the radios started the belief. None once there are two, since any
    # path that is turned about a lone source fits it as well.
    places: frozenset[complex] | None = None

    @property
    def is_lost(self) -> bool:
        """Whether the readings have long fitted another place better."""
        return self.against > self.parameters.lost_evidence

    def restarted(self, t: float, travelled: float, *, is_certain: bool) -> "Monitor":
        """For a belief that has just been drawn afresh. Unless certain, it must prove itself."""
        search = Search(self.search.site, self.search.parameters, doubt=float(not is_certain))
        fresh = Monitor(search, self.parameters, self.cadence.excused(t), (t, travelled))
        return replace(fresh, is_settled=is_certain, is_doubted=not is_certain)

    def relocated(self, t: float, travelled: float) -> "Monitor":
        """For a belief that has just been drawn from the readings alone."""
        return replace(self.restarted(t, travelled, is_certain=False), places=frozenset())

    def heard(self, t: float, scans: Sequence[Scan], match: NearPlaces | None) -> "Monitor":
        """With these for the next check."""
        unchecked, cadence = (*self.unchecked, *scans), self.cadence.after(t)
        places, match = self.places, match or self.match
        if places is not None:
            places |= {complex(x, y) for s in scans for x, y, _ in s.source_centres.tolist()}
            places = places if len(places) < 2 else None
        return replace(self, cadence=cadence, unchecked=unchecked, match=match, places=places)

    def fixed(self, t: float) -> "Monitor":
        """After a fix that agrees with the belief. With no radio to ask, that confirms it."""
        is_alone = not self.unchecked and t - self.checked[0] > self.cadence.parameters.least_wait
        monitor = replace(self, cadence=self.cadence.excused(t), places=None)
        return (
            replace(monitor, is_settled=True, is_doubted=False, has_relocated=False)
            if is_alone
            else monitor
        )

    def evidence(self, t: float, travelled: float) -> Evidence:
        """Since the last check."""
        duration = min(t - self.checked[0], longest := self.cadence.parameters.least_wait)
        moved = max(travelled - self.checked[1], self.parameters.least_speed * duration)
        scans = [scan for scan in self.unchecked if scan.t > t - longest]
        return Evidence(scans, self.match, duration, moved)

    def is_due(self, t: float, effort: float) -> bool:
        """Whether to check now."""
        return t - self.checked[0] >= self.parameters.period / max(effort, 0.5) - 1e-3

    def after_check(
        self, belief: Belief, claim: Gaussian, t: float, travelled: float, rng: np.random.Generator
    ) -> "Monitor":
        """`claim` is the position and the covariance that are reported."""
        limits, evidence = self.parameters, self.evidence(t, travelled)
        search = self.search.checked(belief, claim, evidence, rng)
        misfit = min(search.misfit, 2 * limits.lost_misfit)
        is_doubted = search.odds > (
            limits.settled_odds if self.is_doubted else limits.unreliable_odds
        )
        is_confirmed = not is_doubted and self.checks + 1 >= limits.checks_to_settle
        is_confirmed &= self.places is None
        return Monitor(
            search,
            limits,
            self.cadence,
            (t, travelled),
            checks=self.checks + 1,
            misfit=self.misfit + limits.misfit_smoothing * (misfit - self.misfit),
            against=is_doubted * max(self.against + math.log(search.odds) * evidence.duration, 0.0),
            is_settled=self.is_settled or is_confirmed,
            is_doubted=is_doubted,
            places=self.places,
        )

    def assess(self, t: float) -> tuple[Status, str]:
        """The status at `t`, and its cause."""
        silence, allowed, limits = t - self.cadence.last, self.cadence.longest_wait, self.parameters
        if self.has_relocated:
            return Status.LOST, "starting again: the readings fit another place"
        if silence > allowed:
            lost = silence > max(limits.lost_silence, 2 * allowed)
            waited = f"no usable reading for over {math.floor(allowed)} s, or only repeated values"
            return Status.LOST if lost else Status.UNRELIABLE, waited
        if self.misfit > limits.lost_misfit:
            return Status.LOST, "the readings do not fit the site at all"
        if self.places:
            return Status.LOCATING, "only one source is heard, which gives no direction"
        if not self.is_settled:
            return Status.LOCATING, "waiting for the readings to confirm the position"
        if self.is_doubted:
            return Status.UNRELIABLE, "the readings fit another place better"
        if self.misfit > limits.unreliable_misfit:
            return Status.UNRELIABLE, "the readings fit the site badly"
        return Status.TRACKING, ""
