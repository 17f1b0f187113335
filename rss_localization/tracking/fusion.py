"""One update of the tracker: move, fuse the measurements, and check the result."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.measurements import KnownPose, PoseFix
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import SIZE, VELOCITY
from rss_localization.sensors.model import MeasurementModel, Observation
from rss_localization.sensors.scan import Heard, Scan, placed
from rss_localization.site.site import Site
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Estimate, Level, Status, to_estimate, widened
from rss_localization.tracking.events import READINGS, Event, SuggestedPose
from rss_localization.tracking.filters import bank
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.filters.handover import nonlinearity
from rss_localization.tracking.filters.particle import Particles
from rss_localization.tracking.filters.sampling import RandomStreams
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.filters.unscented import Unscented
from rss_localization.tracking.fixes import Fixes
from rss_localization.tracking.heading_hints import with_hint
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.coverage import Coverage
from rss_localization.tracking.integrity.monitor import Monitor
from rss_localization.tracking.integrity.pose_status import assess_pose
from rss_localization.tracking.integrity.problems import may_have_moved
from rss_localization.tracking.modes import SLIP, SOUND, SlipCues
from rss_localization.tracking.pacing import Pacing
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.predictor import Predictor
from rss_localization.tracking.readings.pooling import thinned
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.readings.stream import Progress
from rss_localization.tracking.readings.whole_scans import WholeScans
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.site_prior import SitePrior

CHANGED = "the readings have changed: is the antenna covered, or was the robot carried away?"
AROUND = 2**0.5 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])

Same = TypeVar("Same", bound="Fusion")


class Fusion:
    """The tracker's whole state at time `t`. `step` returns the next and leaves this one intact."""

    def __init__(
        self, site: Site, settings: TrackerSettings, parameters: TrackerParameters, *, trace: bool
    ) -> None:
        self.t = -math.inf
        self.predictor = Predictor(settings, parameters, trace=trace)
        self._settings, self._parameters = settings, parameters
        self._steps, self._random = 0, RandomStreams(settings.seed)
        # A smoothed track has a pose for each update, and `unified` promises small corrections.
        waits = not trace and settings.filter != "unified"
        self.pacing = Pacing(parameters.pacing if waits else replace(parameters.pacing, share=0.0))
        self._begin_on(site)

    @property
    def level(self) -> Level:
        """A site of one floor has no name for it."""
        return Level()

    def step(self: Same, events: Sequence[Event], effort: float = 1.0) -> Same:
        """The state at the time of the last event, with that share of the particles and checks."""
        new = snapshot(self)
        new.t, new._steps, new.predictor = events[-1].t, self._steps + 1, snapshot(self.predictor)
        rng, (share, effort) = self._random.of_step(new._steps), self._needed(effort)
        is_watched = self.predictor.cues.is_watched or any(isinstance(e, READINGS) for e in events)
        cues = SlipCues(is_watched, not self.radios.rest_on_map, self.radios.unrest)
        new.belief, new.transition = new.predictor.advance(self.belief, events, cues, share, rng)
        if new.predictor.needs_confirming:
            new._await_readings(is_certain=False)
        new._stay_near_site(new.t - self.t)
        # Readings that waited are stale if all sensors fell silent, or if a pose has come since.
        stale = new.t - self.pacing.parameters.longest_step - self._settings.update_period
        for event in events:
            if isinstance(event, KnownPose):
                new._place(event, rng)
                stale = event.t - self._settings.update_period
        if readings := [e for e in events if isinstance(e, Heard) and e.t >= stale]:
            new._hear(readings, effort, rng)
            settled = new.belief.moments if new.belief and new.monitor.is_settled else None
            source = new.predictor.reckoning.source
            new.pacing = self.pacing.after(readings[0].t, readings[-1].t, settled, source)
        for event in events:
            if isinstance(event, Observation):
                new._update(event.model)
            elif isinstance(event, PoseFix):
                new._fix(event, rng)
        if new.belief:
            new.predictor.conclude(new.belief)
            new.map_error = new._map_error(new.belief)
        return new

    def extrapolate(self, samples: Sequence[Event], t: float) -> tuple[Estimate, str] | None:
        """The estimate at a later `t`, by dead reckoning alone, and the cause of its status."""
        if self.belief is None:
            return None
        moments, reckoning = self.predictor.extrapolate(self.belief.moments, samples, t)
        status, detail = self.assess(t, reckoning)
        knows = reckoning.knows_heading or self.predictor.knows_heading
        estimate = to_estimate(
            t, moments, status, knows_heading=knows, map_error=self.map_error, level=self.level
        )
        steady = self.predictor.heading.steadied(estimate, reckoning.turned, knows_heading=knows)
        return steady, detail

    def assess(self, t: float, reckoning: DeadReckoning | None = None) -> tuple[Status, str]:
        """The status at `t`, and its cause. `reckoning` has the samples since this update."""
        of_position = self.monitor.assess(t)
        is_tracking = of_position[0] == Status.TRACKING
        if is_tracking and self.radios.rest_on_map and self.coverage.problem:
            return Status.UNRELIABLE, self.coverage.problem
        if is_tracking and t - self._changed_at < self._parameters.problems.doubted_for:
            return Status.UNRELIABLE, CHANGED
        return assess_pose(of_position, self.predictor, reckoning or self.predictor.reckoning)

    def _map_error(self, belief: Belief) -> float:
        mean, of_coverage = belief.moments.mean, self.coverage.error * self.radios.rest_on_map
        error = math.hypot(
            self.radios.position_error(mean), of_coverage, self.site.mapped.error_at(mean[:2])
        )
        return error * self.fixes.map_share(self.predictor.travelled)

    def _needed(self, effort: float) -> tuple[float, float]:
        """The shares of the particles and of the checks, which are less while all is well."""
        tuning, predictor, monitor = self._parameters.pacing, self.predictor, self.monitor
        if not (self.belief and monitor.is_settled and monitor.search.odds < tuning.odds_below):
            return effort, effort
        # A compact belief needs fewer particles (Fox 2003). A fault or a lost heading spreads it.
        is_compact = predictor.heading.is_known or predictor.heading.start is not None
        is_compact &= bool(self.belief.modes[SOUND].sum() > 1 - tuning.faults_below)
        needed = tuning.settled_particles / self._settings.particles if is_compact else 1.0
        return min(effort, needed), effort / 2

    def _begin_on(self, site: Site) -> None:
        self.site, self._prior = site, SitePrior.of(site)
        self.belief: Belief | None = None
        self.map_error = 0.0  # m on each axis, which the belief does not show
        self.transition: Transition | None = None  # into `belief`; None where it started afresh
        tuning = self._parameters
        self.radios, self._whole_scans = (
            Radios(tuning.streams),
            WholeScans.on(site, tuning.whole_scans),
        )
        self.monitor = Monitor(search.Search(site, tuning.search), tuning.monitor)
        self.coverage, self.fixes = Coverage(site, tuning.coverage), Fixes(tuning.fixes)
        self._changed_at = -math.inf  # when a change of the radios last might have been a move
        self._is_starting = True  # the belief rests on too few readings to go on from

    def _stay_near_site(self, elapsed: float) -> None:
        if self.belief:
            counts = self.predictor.reckoning.source not in ("none", "imu")
            is_held = (counts and self.predictor.heading.is_known) or self.radios.has_ranges(self.t)
            self._prior, near = self._prior.after(self.belief, elapsed, is_held=is_held)
            self._update(near)

    def _hear(self, readings: Sequence[Heard], effort: float, rng: np.random.Generator) -> None:
        predictor, t, belief = self.predictor, self.t, self.belief
        moments = belief.moments if belief else _anywhere(self.site)
        parked_for = t - predictor.parked[1] if belief else 0.0
        adrift = 0.0
        if belief:
            adrift = 1.0 if predictor.reckoning.source == "none" else float(belief.modes[SLIP])
        rested_for = t - predictor.wheels_turned_at
        now = Progress(t, predictor.travelled, parked_for, rested_for, adrift, _probes(moments))
        settled = belief if self.monitor.is_settled else None
        self.radios, scans = self.radios.heard(readings, now, settled)
        if not scans:
            return
        predictor.senses_heading |= self.radios.antenna_count > 1
        match = None
        if self.site.is_selective:
            self._whole_scans, match = self._whole_scans.heard(
                t, self.radios.corrected(readings), now.travelled, moments.mean[VELOCITY], adrift
            )
        if match and match.elsewhere:
            self.coverage = self.coverage.matched(
                match.elsewhere, match.places.centres.mean(axis=0)
            )
        places = match.places if match else None
        self.monitor = self.monitor.heard(t, scans, places)
        if belief is None or self._is_starting:
            self._locate(is_whole=bool(match), rng=rng)
            return
        if self.monitor.is_due(t, effort):
            belief = self._checked(belief, rng)
        for scan in scans:
            belief = belief.hear(
                scan.with_lasting_states() if scan.model.is_range else thinned(scan, rng)
            )
        self.belief = self._handed_over(belief, scans, rng)
        if may_have_moved(self.radios, self.belief, self._parameters.problems):
            self._changed_at = t
        self._update(places if places and places.weight else None)

    def _locate(self, *, is_whole: bool, rng: np.random.Generator) -> None:
        """From all readings so far. Later ones mostly repeat their errors, and cannot undo them."""
        travelled, monitor = self.predictor.travelled, self.monitor
        waited = self.t - monitor.unchecked[0].t
        moved = self._settings.typical_speed * min(waited, monitor.parameters.period)
        evidence = search.Evidence(monitor.unchecked, monitor.match, waited, moved)
        self._start(
            self._hinted(search.locate(self.site, evidence, self._parameters.search, rng)), rng
        )
        is_gathering = self._whole_scans.gathering.entries
        if is_whole or (waited >= monitor.parameters.period - 1e-3 and not is_gathering):
            self.monitor = monitor.relocated(self.t, travelled)
            self._is_starting = False

    def _checked(self, belief: Belief, rng: np.random.Generator) -> Belief:
        """The belief to go on from, once the search has had its say."""
        here, travelled = belief.moments.head(2), self.predictor.travelled
        claim = Gaussian(here.mean, widened(here.covariance, self._map_error(belief)))
        self.monitor = self.monitor.after_check(belief, claim, self.t, travelled, rng)
        self.coverage = self.coverage.at(here.mean)
        if not self.monitor.is_lost:
            return belief
        belief = self._start(self._hinted(self.monitor.search.restart(belief, rng)), rng)
        monitor = self.monitor.relocated(self.t, travelled)
        self.monitor = replace(monitor, has_relocated=True)
        return belief

    def _handed_over(
        self, belief: Belief, scans: Sequence[Scan], rng: np.random.Generator
    ) -> Belief:
        """From particles to a Gaussian or back, as `filters.handover` explains."""
        if self._settings.filter != "particle" or (
            isinstance(belief, Particles) and not self.radios.has_ranges(self.t)
        ):
            return belief
        tuning, predictor, moments = self._parameters, self.predictor, belief.moments
        bend = nonlinearity(moments.head(2), scans)
        if isinstance(belief, Particles):
            # A Gaussian ignores walls, so a given pose waits for a check that ranges do come.
            is_ready = self.monitor.is_settled and self.monitor.checks > 0
            is_ready &= predictor.heading.is_known or not predictor.knows_heading
            if not (is_ready and bend is not None and bend < tuning.handover.to_gaussian):
                return belief
            self.transition, wider = None, moments.covariance * tuning.handover.widening
            return Unscented(bank.in_all_modes(Gaussian(moments.mean, wider)), tuning.bank)
        if self.radios.has_ranges(self.t) and (bend or 0.0) < tuning.handover.to_particles:
            return belief
        self.transition, states = None, belief.sample(self._settings.particles, rng)
        return Particles.of(
            rng.permutation(states, axis=1), self.site, self._settings, tuning.particles
        )

    def _update(self, model: MeasurementModel | None) -> None:
        if model and self.belief:
            self.belief = self.belief.update(model)
            self.predictor.senses_heading |= model.observes_heading

    def _fix(self, fix: PoseFix, rng: np.random.Generator) -> None:
        predictor = self.predictor
        if not (predictor.knows_heading or predictor.reckoning.source != "none"):
            fix = fix._replace(yaw=None)  # nothing would follow it
        self.map_error = self._map_error(self.belief) if self.belief else 0.0
        found = self.extrapolate((), self.t)
        self.fixes, measurement = self.fixes.judged(fix, found and found[0], predictor.travelled)
        # An unconfirmed belief gives way to a fix, but not to one that is far from the site.
        low, high = self.site.search_area
        is_far = math.dist((fix.x, fix.y), (low + high) / 2) > math.dist(low, high)
        gives_way = self._is_starting if measurement else not (self.monitor.is_settled or is_far)
        if self.belief is None or gives_way:
            self.fixes = Fixes(self._parameters.fixes).judged(fix, None, predictor.travelled)[0]
            xy, yaw = (
                np.array([[fix.x], [fix.y]]),
                (fix.yaw or 0.0, fix.yaw_std, fix.yaw is not None),
            )
            self._prior = self._prior.including(xy[:, 0])
            start = Hypotheses(xy, np.ones(1), fix.position_std, *yaw)
            self._start(start if start.yaw_trust else self._hinted(start), rng)
            self._await_readings(is_certain=False)
        elif measurement:
            self._update(measurement)
            self._prior = self._prior.including(np.array([fix.x, fix.y]))
            self.monitor = self.monitor.fixed(self.t)
            if fix.yaw is not None:
                predictor.heading = replace(predictor.heading, start=None)

    def _place(self, pose: KnownPose, rng: np.random.Generator) -> None:
        xy, is_certain = np.array([[pose.x], [pose.y]]), not isinstance(pose, SuggestedPose)
        self._prior, self._is_starting = self._prior.including(xy[:, 0]), False
        start = Hypotheses(xy, np.ones(1), pose.position_std, pose.yaw, pose.yaw_std, 1.0)
        self._start(start, rng)
        self._await_readings(is_certain=is_certain)

    def _await_readings(self, *, is_certain: bool) -> None:
        travelled = self.predictor.travelled
        self.monitor = self.monitor.restarted(self.t, travelled, is_certain=is_certain)
        self._is_starting = False

    def _hinted(self, start: Hypotheses) -> Hypotheses:
        return with_hint(start, self.predictor, self._settings.motion)

    def _start(self, start: Hypotheses, rng: np.random.Generator) -> Belief:
        self.belief = start_filter(start, self.site, self._settings, self._parameters, rng)
        self.transition = None
        self.predictor.restart(start)
        return self.belief


def _probes(state: Gaussian) -> Floats:
    """Four states with the mean of all and the covariance of the position."""
    return placed(state.mean, state.mean[:2, None] + state.head(2).root @ AROUND)


def _anywhere(site: Site) -> Gaussian:
    return Gaussian(np.pad(site.bounds.mean(axis=0), (0, SIZE - 2)), 1e6 * np.eye(SIZE))
