"""Which floor the robot is on: a cumulative-sum test (Page 1954) of each other floor against it."""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.locating.floor_odds import FloorOdds
from rss_localization.site.building import TYPICAL_FLOOR_LOSS, Building
from rss_localization.tracking.floors.barometer import Barometer


@dataclass(frozen=True)
class FloorParameters:
    """In log odds. One clear scan of 2 s casts doubt, and three change the floor."""

    most_per_second: float = 1.5  # so that a few odd scans cannot change it
    longest_scan: float = 6.0  # s
    inertia: float = 0.05  # per second, for staying
    least_lead: float = -4.0
    doubtful_lead: float = -2.0
    winning_lead: float = 3.5
    barometer_lead: float = 2.5  # more is needed against the barometer, and less with it
    height_tolerance: float = 1.7  # m, half a storey
    loss_memory: float = 100.0  # scans, in the estimate of the loss per floor


@dataclass(frozen=True)
class FloorBelief:
    """It never changes: each method returns the next."""

    building: Building
    leads: Floats  # of each floor over the one that is held
    held: int = 0
    is_proven: bool = False  # whether the held floor has ever been beyond doubt
    is_contradicted: bool = False  # by the last scan, clearly
    barometer: Barometer = Barometer()
    floor_loss: tuple[float, float] = (TYPICAL_FLOOR_LOSS, 1.0)  # dB, and its weight
    parameters: FloorParameters = FloorParameters()

    def on(self, floor: int, *, is_certain: bool) -> "FloorBelief":
        """Starting afresh on that floor."""
        leads = np.full(len(self.leads), self.parameters.least_lead * is_certain)
        leads[floor] = self.parameters.least_lead
        started = replace(self, leads=leads, held=floor, barometer=self.barometer.levelled())
        return replace(started, is_proven=is_certain, is_contradicted=False)

    def with_pressure(self, t: float, pressure: float) -> "FloorBelief":
        """After a sample of the barometer."""
        return replace(self, barometer=self.barometer.after(t, pressure))

    def after(self, odds: FloorOdds, t: float, duration: float) -> "FloorBelief":
        """After a whole scan that took so long."""
        tuning, seconds = self.parameters, min(duration, self.parameters.longest_scan)
        most = tuning.most_per_second * seconds
        # Relative to the best, so that the rivals stay ranked when all beat the held floor.
        scores = np.maximum(odds.log_odds - odds.log_odds.max(), -most)
        gains = scores - scores[self.held]
        leads = self.leads + gains - tuning.inertia * seconds * self.is_proven
        leads = np.clip(leads, tuning.least_lead, tuning.winning_lead + 2 * tuning.barometer_lead)
        leads[self.held] = tuning.least_lead
        new = replace(self, leads=leads, is_contradicted=self.is_proven and gains.max() >= most)
        margins = np.where(gains >= 0, leads - self._needed(t), -np.inf)
        if margins.max() > 0 and not self.barometer.is_riding(t):
            new = new._switched(int(margins.argmax()))
        if not new._has_rival and odds.best == new.held and not self.barometer.is_riding(t):
            new = new._confirmed(odds, t)
        return replace(new, is_proven=new.is_proven or not new._has_rival)

    def doubt(self, t: float) -> str:
        """Why the floor is in doubt, if it is."""
        if self._has_rival:
            rival, held = (self.building.floors[n].label for n in (self.leads.argmax(), self.held))
            return f"the floor is in doubt: {held} or {rival}"
        if abs(self.barometer.climb(t) or 0.0) > self.parameters.height_tolerance:
            return "the floor is in doubt: the air pressure has changed"
        return ""

    @property
    def _has_rival(self) -> bool:
        return bool(self.leads.max() > self.parameters.doubtful_lead)

    def _needed(self, t: float) -> Floats:
        tuning, elevations = self.parameters, self.building.elevations
        needed = np.full(len(self.leads), tuning.winning_lead * self.is_proven)
        if self.is_proven and (climb := self.barometer.climb(t)) is not None:
            rises = elevations - elevations[self.held]
            fits, is_level = np.abs([rises - climb, rises]) < tuning.height_tolerance
            needed += tuning.barometer_lead * (~fits & (abs(climb) < tuning.height_tolerance))
            needed -= tuning.barometer_lead * (fits & ~is_level)
        return needed

    def _switched(self, floor: int) -> "FloorBelief":
        leads = self.leads.copy()
        leads[self.held] = self.parameters.least_lead * self.is_proven
        leads = np.maximum(leads - leads[floor], self.parameters.least_lead)
        leads[floor] = self.parameters.least_lead
        barometer = self.barometer.levelled()
        return replace(self, leads=leads, held=floor, is_contradicted=False, barometer=barometer)

    def _confirmed(self, odds: FloorOdds, t: float) -> "FloorBelief":
        """The radios are sure, so a change of pressure was a door or the weather."""
        is_off = abs(self.barometer.climb(t) or 0.0) > self.parameters.height_tolerance
        (loss, weight), (shown, gain) = self.floor_loss, odds.places[self.held].floor_loss
        weight = min(weight + gain, self.parameters.loss_memory)
        return replace(
            self,
            barometer=self.barometer.levelled() if is_off else self.barometer,
            floor_loss=(max(loss + gain / weight * (shown - loss), 0.0), weight),
        )
