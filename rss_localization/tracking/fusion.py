"""One update of the tracker: move, fuse the measurements, and check the result."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from rss_localization.gaussian import Gaussian
from rss_localization.measurements import KnownPose
from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.motion.state import SIZE
from rss_localization.sensors.model import MeasurementModel, Observation
from rss_localization.sensors.scan import Heard
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.site import Site
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Estimate, Level, MapError, Status, to_estimate
from rss_localization.tracking.events import Event, SuggestedPose
from rss_localization.tracking.filters.belief import Belief, Hypotheses, Transition
from rss_localization.tracking.filters.sampling import RandomStreams
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.heading_hints import with_hint
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.coverage import Coverage
from rss_localization.tracking.integrity.health import Health
from rss_localization.tracking.integrity.monitor import Circumstances, Monitor
from rss_localization.tracking.integrity.pose_status import assess_pose
from rss_localization.tracking.predictor import Predictor
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.readings.stream import PreparedScan
from rss_localization.tracking.readings.whole_scans import WholeScans
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.site_prior import SitePrior

STEPPED = "all sources have just changed: is the antenna covered, or was the robot carried away?"

Same = TypeVar("Same", bound="Fusion")


class Fusion:
    """The tracker's whole state at time `t`. `step` returns the next and leaves this one intact."""

    def __init__(self, site: Site, settings: TrackerSettings, *, trace: bool) -> None:
        self.t = -math.inf
        self.predictor = Predictor(settings, trace=trace)
        self._settings, self._steps, self._random = settings, 0, RandomStreams(settings.seed)
        self._begin_on(site)

    @property
    def level(self) -> Level:
        """A site of one floor has no name for it."""
        return Level()

    def step(self: Same, events: Sequence[Event], effort: float = 1.0) -> Same:
        """The state at the time of the last event, with that share of the particles and checks."""
        new = snapshot(self)
        new.t, new._steps, new.predictor = events[-1].t, self._steps + 1, snapshot(self.predictor)
        rng = self._random.of_step(new._steps)
        new.belief, new.transition = new.predictor.advance(self.belief, events, effort, rng)
        if new.predictor.needs_confirming:
            new._await_readings(is_certain=False)
        new._stay_near_site(new.t - self.t)
        for event in events:
            if isinstance(event, KnownPose):
                new._place(event, rng)
        if readings := [event for event in events if isinstance(event, Heard)]:
            new._hear(readings, effort, rng)
        for event in events:
            if isinstance(event, Observation):
                new._update(event.model)
        if new.belief:
            new.predictor.conclude(new.belief)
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
        of_position = self.monitor.health.assess(t)
        if of_position[0] == Status.TRACKING and self.radios.rest_on_map:
            if self.coverage.problem:
                return Status.UNRELIABLE, self.coverage.problem
            if self.radios.has_step_on_trial:
                return Status.UNRELIABLE, STEPPED
        return assess_pose(of_position, self.predictor, reckoning or self.predictor.reckoning)

    @property
    def map_error(self) -> MapError:
        """What the belief does not show."""
        if self.belief is None:
            return MapError()
        lasting, rests_on_map = self.radios.position_error, self.radios.rest_on_map
        of_paths = self.site.mapped.error_at(self.belief.moments.mean[:2])
        added = math.hypot(self.coverage.error * rests_on_map, of_paths)
        if rests_on_map and self.site.fingerprints:
            # Sources that err together are already discounted, so the belief shows this error.
            return MapError(added, lasting)
        return MapError(math.hypot(added, lasting))

    def _begin_on(self, site: Site) -> None:
        self.site, self._prior = site, SitePrior.of(site)
        self.belief: Belief | None = None
        self.transition: Transition | None = None  # into `belief`; None where it started afresh
        self.radios, self._whole_scans = Radios(), WholeScans.on(site)
        self.monitor, self.coverage = Monitor(site, Health(), -math.inf), Coverage(site)
        self._is_first_guess = False  # the belief rests on the first few readings of a large site
        self._first_scans: tuple[ScanModel, ...] = ()  # its RSSI, until a whole scan has come

    def _stay_near_site(self, elapsed: float) -> None:
        if self.belief:
            counts = self.predictor.reckoning.source not in ("none", "imu")
            is_held = (counts and self.predictor.heading.is_known) or self.radios.has_ranges(self.t)
            self._prior, near = self._prior.after(self.belief, elapsed, is_held=is_held)
            self._update(near)

    def _hear(self, readings: Sequence[Heard], effort: float, rng: np.random.Generator) -> None:
        belief, health, predictor = self.belief, self.monitor.health, self.predictor
        motion = belief.moments if belief else _anywhere(self.site)
        settled = belief if health.is_settled else None
        self.radios, scans = self.radios.after(
            self.t, readings, predictor.travelled, motion, settled
        )
        if not scans:
            return
        predictor.senses_heading |= self.radios.antenna_count > 1
        self._whole_scans, match = self._whole_scans.after(
            self.t, readings, predictor.travelled, motion
        )
        if match and match.similarity is not None:
            self.coverage = self.coverage.matched(match.similarity)
        models, guide = [scan.model for scan in scans], self._whole_scans.last
        if belief is None or (match and self._is_first_guess):
            # Later readings mostly repeat the first ones' errors, and so cannot make up for them.
            start = search.locate(self.site, [*self._first_scans, *models], guide, rng)
            self._start(self._hinted(start), 1.0, rng)
            self.monitor = self.monitor.restarted(health.searched(self.t), self.t)
            self._is_first_guess = self.site.is_selective and not match
        else:
            self._check(scans, belief, effort, rng)
            for model in models:
                self._update(model)
            self._update(match.places if match and match.places.weight else None)
        self._keep_first_scans(models)

    def _keep_first_scans(self, models: Sequence[ScanModel]) -> None:
        if self._is_first_guess and self._whole_scans.gathering.entries:
            self._first_scans += tuple(
                own for own in models if own.bias_prior.is_path_loss and not own.scan.places
            )
        else:
            self._first_scans = ()

    def _check(
        self, scans: Sequence[PreparedScan], belief: Belief, effort: float, rng: np.random.Generator
    ) -> None:
        predictor, guide = self.predictor, self._whole_scans.last
        is_reckoned = predictor.reckoning.source != "none" and predictor.heading.is_known
        driven = predictor.reckoning.driven if is_reckoned else None
        now = Circumstances(self.t, driven, self._settings.typical_speed, effort, guide)
        self.monitor, elsewhere = self.monitor.after(scans, belief, now, rng)
        if elsewhere:
            self.radios = self.radios.relocated()
            self._start(self._hinted(elsewhere), self.monitor.relocated_share, rng)
        if self.monitor.checked_at == self.t:
            self.coverage = self.coverage.at(belief.moments.mean[:2])

    def _update(self, model: MeasurementModel | None) -> None:
        if model and self.belief:
            self.belief = self.belief.update(model)
            self.predictor.senses_heading |= model.observes_heading

    def _place(self, pose: KnownPose, rng: np.random.Generator) -> None:
        xy, is_certain = np.array([[pose.x], [pose.y]]), not isinstance(pose, SuggestedPose)
        self._prior, self._is_first_guess = self._prior.including(xy[:, 0]), False
        start = Hypotheses(xy, np.ones(1), pose.position_std, pose.yaw, pose.yaw_std, 1.0)
        self._start(start, 1.0, rng)
        self._await_readings(is_certain=is_certain)

    def _await_readings(self, *, is_certain: bool) -> None:
        health = self.monitor.health.placed(self.t, is_certain=is_certain)
        self.monitor = self.monitor.restarted(health, self.t)

    def _hinted(self, start: Hypotheses) -> Hypotheses:
        return with_hint(start, self.predictor, self._settings.motion)

    def _start(self, start: Hypotheses, share: float, rng: np.random.Generator) -> None:
        if self.belief is None:
            self.belief = start_filter(start, self.site, self._settings, rng)
        else:
            self.belief = self.belief.relocate(start, share, rng)
        self.transition = None
        self.predictor.restart(start)


def _anywhere(site: Site) -> Gaussian:
    return Gaussian(np.pad(site.bounds.mean(axis=0), (0, SIZE - 2)), 1e6 * np.eye(SIZE))
