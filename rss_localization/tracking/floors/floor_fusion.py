"""One update on a site with several floors: choose the floor, and then fuse on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.locating import floor_odds
from rss_localization.locating.places import WeighedPlaces
from rss_localization.measurements import KnownFloor, KnownPose, Pressure, Range, Rssi
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import POSITION
from rss_localization.sensors.rssi import antenna_height
from rss_localization.sensors.scan import Heard
from rss_localization.site.building import TYPICAL_FLOOR_LOSS, Building, floors_named
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Level, Status, yaw_of
from rss_localization.tracking.events import Event, OnSomeFloor, SuggestedPose
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.selection import check_filter
from rss_localization.tracking.floors.floor_belief import FloorBelief
from rss_localization.tracking.fusion import Fusion
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.readings.gathering import Gathering, GatheringParameters, WholeScan
from rss_localization.tracking.readings.intake import Intake, link_models
from rss_localization.tracking.settings import TrackerSettings

RSSI_LASTS = 30.0  # s without any, after which ranges choose the floor


@dataclass(frozen=True)
class ArrivalParameters:
    """A lift keeps the pose, if the floors share a frame. The radios have to agree."""

    kept_share: float = 0.8  # of the belief; the rest goes where the last scan says
    spread: float = 0.3  # m that the pose may have slipped meanwhile
    gate: float = 13.8  # of the squared Mahalanobis distance between the two: 99.9%
    samples: int = 500


class FloorFusion(Fusion):
    """Until a reading or the user says otherwise, it is on the first floor."""

    def __init__(
        self,
        building: Building,
        settings: TrackerSettings,
        parameters: TrackerParameters,
        *,
        trace: bool,
    ) -> None:
        super().__init__(building.sketch_of(0), settings, parameters, trace=trace)
        self.floors = FloorBelief(building, np.zeros(len(building.floors))).on(0, is_certain=False)
        self._building, self._intake, self._arrival = building, Intake(), ArrivalParameters()
        self._rssi = self._ranges = Gathering(parameters=GatheringParameters(quickest=1.0))
        self._has_heard = False
        self._given: KnownPose | None = None  # by the user, before anything was heard
        self._floor, self._has_entered = 0, False  # its maps are read only if the robot is there

    @property
    def level(self) -> Level:
        """The floor that is held."""
        floor, z = self._building.floors[self._floor], self._building.elevations[self._floor]
        return Level(floor.name, floor.building or None, float(z))

    def step(self, events: Sequence[Event], effort: float = 1.0) -> "FloorFusion":
        """As on one floor, with only the readings that this floor's site can use."""
        new, t, places = snapshot(self), events[-1].t, None
        for event in events:
            if isinstance(event, Pressure):
                new.floors = new.floors.with_pressure(*event)
            elif isinstance(event, KnownFloor):
                new._take_word_for(event.floor)
            elif isinstance(event, KnownPose) and not self._has_heard:
                new._given = event
        if odds := new._weigh_floors(t, [e for e in events if isinstance(e, OnSomeFloor)]):
            places = odds.places.get(new.floors.held)
        is_needed = not self._has_entered and any(type(e) is OnSomeFloor for e in events)
        if has_moved := is_needed or new.floors.held != self._floor:
            new._arrive(places, is_first=not self._has_heard, was_proven=self.floors.is_proven)
        own = [new._on_this_floor(e) if isinstance(e, OnSomeFloor) else e for e in events]
        stepped = Fusion.step(new, own, effort)
        stepped.transition = None if has_moved else stepped.transition
        return stepped

    def assess(self, t: float, reckoning: DeadReckoning | None = None) -> tuple[Status, str]:
        """Never `tracking` while the floor is in doubt."""
        status, detail = super().assess(t, reckoning)
        if status != Status.LOST and (doubt := self.floors.doubt(t)):
            return Status.UNRELIABLE if self.floors.is_proven else Status.LOCATING, doubt
        return status, detail

    def _take_word_for(self, label: str) -> None:
        found = floors_named(self._building.floors, label)
        floor = self.floors.held if self.floors.held in found else found[0]
        self.floors = self.floors.on(floor, is_certain=len(found) == 1)

    def _weigh_floors(self, t: float, heard: Sequence[OnSomeFloor]) -> floor_odds.FloorOdds | None:
        """By RSSI, or by ranges where there is none. The very first readings give a guess."""
        rssi, ranges = ([e[:3] for e in heard if type(e.reading) is k] for k in (Rssi, Range))
        uses_rssi = bool(rssi or self._rssi.entries) or t - self._rssi.closed_at < RSSI_LASTS
        before, entries = (self._rssi, rssi) if uses_rssi else (self._ranges, ranges)
        after, scan = before.after(t, entries)
        self._rssi, self._ranges = (after, self._ranges) if uses_rssi else (self._rssi, after)
        is_first, self._has_heard = not self._has_heard, self._has_heard or bool(entries)
        if not (scan or (is_first and entries and not self.floors.is_proven)):
            return None
        sources, values, _ = scan or WholeScan.of(entries)
        building, floors, height = self._building, self.floors, self._settings.height or 0.0
        if uses_rssi:
            loss = floors.floor_loss[0]
            odds = floor_odds.by_rssi(building, sources, values, height, loss, floors.held)
        else:
            odds = floor_odds.by_ranges(building, sources, values, height)
        if odds.places and scan:
            shortest = after.parameters.shortest
            waited = t - before.closed_at if math.isfinite(before.closed_at) else shortest
            self.floors = floors.after(odds, t, min(waited, max(after.turn, shortest)))
        elif odds.places:
            self.floors = floors.on(odds.best, is_certain=False)
        return odds

    def _on_this_floor(self, event: OnSomeFloor) -> Event:
        """Itself, which the fusion skips, if it is of no use here."""
        building, reading, row = self._building, event.reading, int(self._rows[event.source])
        if row < 0 or self.floors.is_contradicted or self.floors.barometer.is_riding(event.t):
            return event  # readings from another floor would drag the pose
        if isinstance(reading, Rssi) and not building.surveyed[self._floor]:
            is_beside = building.anchor_floors[event.source] != self._floor
            excess = (self.floors.floor_loss[0] - TYPICAL_FLOOR_LOSS) * is_beside
            reading = reading._replace(value=min(reading.value + excess, -1.0))
        heard = self._intake.match(reading, row, self._models[type(reading)], None)
        return heard if isinstance(heard, Heard) else event

    def _enter(self, floor: int) -> None:
        site, settings = self._building.site_of(floor), self._settings
        self._floor, self._rows, self._has_entered = floor, self._building.rows_on(floor), True
        check_filter(site, settings)
        self._models = link_models(
            site, settings, self._parameters, antenna_height(site, settings.height)
        )
        self._begin_on(site)

    def _arrive(self, places: WeighedPlaces | None, *, is_first: bool, was_proven: bool) -> None:
        """A floor that was only a guess leaves nothing to keep but a pose that the user gave."""
        before, cadence = self.belief, self.monitor.cadence
        rng = self._random.of_step(self._steps + 2**40)
        self.predictor = snapshot(self.predictor)
        self._enter(self.floors.held)
        self.monitor = replace(self.monitor, cadence=cadence)
        if before is None or not (self._given or was_proven):
            return
        if start := self._carried(before, None if is_first else places, rng):
            self._start(start, rng)
            is_trusted = is_first and not isinstance(self._given, SuggestedPose)
            self._await_readings(is_certain=is_trusted)

    def _carried(
        self, before: Belief, places: WeighedPlaces | None, rng: np.random.Generator
    ) -> Hypotheses | None:
        tuning, here = self._arrival, before.moments.head(2)
        xy, weights = before.sample(tuning.samples, rng)[POSITION], np.ones(tuning.samples)
        if places:
            fix = places.moments()
            away = fix.mean - here.mean
            if away @ np.linalg.solve(fix.covariance + here.covariance, away) > tuning.gate:
                return None
            drawn = rng.multivariate_normal(fix.mean, fix.covariance, tuning.samples).T
            shares = np.array([tuning.kept_share, 1 - tuning.kept_share])
            xy, weights = np.hstack([xy, drawn]), shares.repeat(tuning.samples)
        start = Hypotheses(xy, weights / weights.sum(), tuning.spread)
        if not (self.predictor.heading.is_known and (self.predictor.knows_heading or not places)):
            return self._hinted(start)
        yaw, variance, *_ = yaw_of(before.moments, knows_heading=True)
        return replace(start, yaw=yaw, yaw_std=math.sqrt(variance), yaw_trust=1.0)
