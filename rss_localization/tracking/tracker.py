"""The estimator behind the node and the command line. It has no clock, thread or file."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    PoseFix,
    Reading,
    check_measurement,
)
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.state import HEADING, POSITION
from rss_localization.sensors.anchor_paths import AnchorPaths
from rss_localization.sensors.model import Observation
from rss_localization.sensors.rssi import antenna_height
from rss_localization.site.building import Building, one_floor
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate, Status
from rss_localization.tracking.events import Event, SuggestedPose
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.filters.selection import check_filter
from rss_localization.tracking.floors.floor_events import ON_FLOORS, floor_event
from rss_localization.tracking.floors.floor_fusion import FloorFusion
from rss_localization.tracking.fusion import Fusion
from rss_localization.tracking.integrity.problems import SourceStatus, problems, source_statuses
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.readings.intake import UNKNOWN_SOURCE, Intake, link_models
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.smoother import FilteredStep, smooth
from rss_localization.tracking.timeline import Timeline

MOST_UNKNOWN_SOURCES, LONGEST_ID = 50, 100
CROSSING_TIME = 20.0  # s, at least, from corner to corner at the typical speed
SENSORS_OF_MOTION: dict[str, tuple[type, ...]] = {
    "auto": (Odometry, Imu),
    "odom": (Odometry,),
    "imu": (Imu,),
    "walking": (Imu,),
    "none": (),
}


class Tracker:
    """Fuses stamped measurements into a pose. See docs/library.md.

    With `smoothing`, it keeps about 2 kB per update so that `smoothed` can be called.
    Subclasses build on `belief`, `add_reading`, `drop` and `status_of`.
    """

    def __init__(
        self,
        site: Site | Building,
        settings: TrackerSettings | None = None,
        *,
        smoothing: bool = False,
        parameters: TrackerParameters = TrackerParameters(),
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.unknown_sources: list[str] = []  # the first few
        self.settings, self._smoothing = settings or TrackerSettings(), smoothing
        self._parameters = parameters
        self.building = site if isinstance(site, Building) else None
        self._takes = (KnownPose, PoseFix, *SENSORS_OF_MOTION[self.settings.motion])
        self._first = first = site.sketch_of(0) if isinstance(site, Building) else site
        self.height = height = antenna_height(first, self.settings.height)
        check_filter(first, self.settings)
        self._models = link_models(first, self.settings, parameters, height)
        self._set_check = None
        if (speed := self.settings.set_max_speed) is not None:
            from rss_localization.tracking.integrity.set_check import SetCheck  # slow to import

            self._set_check = SetCheck(one_floor(site, "a set"), height, speed)
        self._effort = 1.0
        self.reset()

    def reset(self) -> None:
        """Forget the pose, the time and all that was learned."""
        settings = self.settings
        if self.building:
            start: Fusion = FloorFusion(
                self.building, settings, self._parameters, trace=self._smoothing
            )
        else:
            start = Fusion(
                self._first,
                _at_scale(settings, self._first),
                self._parameters,
                trace=self._smoothing,
            )
        keep = self._keep if self._smoothing else None
        self._timeline = Timeline(start, settings.update_period, settings.history, keep)
        self._timeline.effort = self._effort
        self.detail = ""  # why the last estimate's status is not `tracking`
        self._final: list[FilteredStep] = []
        self.anchor_paths = AnchorPaths(self._first, self.height)
        if self._set_check:
            self._set_check.reset()
        self._imu_check = ImuCheck(settings)
        self._intake = Intake()

    def add(self, measurement: Measurement) -> bool:
        """Take a measurement, in any order within `history`, and say whether it will be used.

        One that is of no use is counted in `dropped`. One that is not finite raises InputError.
        """
        check_measurement(measurement)
        if self._set_check:
            self._set_check.add(measurement)
        if self.building and isinstance(measurement, ON_FLOORS):
            event = floor_event(self.building, measurement)
            return (
                self._refuse(event, measurement) if isinstance(event, str) else self._queue(event)
            )
        if isinstance(measurement, Reading):
            return self.add_reading(measurement)
        if isinstance(measurement, AnchorPosition):
            return self._add_anchor(measurement)
        if not isinstance(measurement, self._takes):
            return False
        if isinstance(measurement, KnownPose):
            if min(measurement.position_std, measurement.yaw_std) <= 0:
                raise InputError("a known pose needs standard deviations above zero")
        elif isinstance(measurement, Odometry):
            self._imu_check.gyro.compare(measurement)
        elif isinstance(measurement, Imu):
            sample = self._imu_check.checked(measurement)
            return self._queue(sample) if sample else self.drop("implausible IMU")
        return self._queue(measurement)

    def observe(self, observation: Observation) -> bool:
        """As `add`, for any other sensor. It is fused once the radios have given a first pose."""
        return self._queue(observation)

    def suggest(self, pose: KnownPose) -> bool:
        """As adding the pose, but the status stays `locating` until the readings confirm it."""
        return self.add(SuggestedPose(*pose))

    def limit_effort(self, share: float) -> None:
        """From the next update on, use this share of the particles and of the checks."""
        if not 0 < share <= 1:
            raise InputError(f"the effort is {share}, but must be above 0 and at most 1")
        self._effort = self._timeline.effort = share

    def estimate(self, t: float | None = None) -> Estimate | None:
        """The pose at the newest measurement or at a later `t`; None until there is one."""
        if t is not None and not math.isfinite(t):
            raise InputError(f"t is not finite: {t}")
        fusion, samples = self._timeline.catch_up()
        newest = self._timeline.newest
        found = fusion.extrapolate(samples, newest if t is None else max(t, newest))
        estimate, self.detail = found or (None, "")
        if self._set_check and estimate and self._set_check.is_outside(estimate):
            self.detail = "the pose has left the set that the readings allow"
            return replace(estimate, status=Status.OUTSIDE_SET)
        return estimate

    def smoothed(self) -> list[Estimate]:
        """The pose at each update so far, given later measurements too."""
        if not self._smoothing:
            raise InputError("smoothed() needs a Tracker made with smoothing=True")
        fusion, _ = self._timeline.catch_up()
        steps = self._final + [step for f in self._timeline.recent if (step := self._filtered(f))]
        return smooth(steps, knows_heading=fusion.predictor.knows_heading)

    def sample_poses(self, count: int) -> Floats:
        """Rows of x, y, yaw drawn from the belief at the last update; none until there is one."""
        if (belief := self.belief) is None:
            return np.empty((0, 3))
        states = belief.sample(count, np.random.default_rng(self.settings.seed))
        return np.column_stack([*states[POSITION], np.arctan2(*states[HEADING][::-1])])

    @property
    def site(self) -> Site:
        """Of the floor that the robot is held to be on."""
        return self._timeline.catch_up()[0].site if self.building else self._first

    @property
    def knows_floor(self) -> bool:
        """Whether the site has several floors, and the robot's is beyond doubt."""
        fusion, _ = self._timeline.catch_up()
        return isinstance(fusion, FloorFusion) and not fusion.floors.doubt(fusion.t)

    @property
    def problems(self) -> list[str]:
        """Faults of the sensors that it has noticed, each as a sentence."""
        fusion, _ = self._timeline.catch_up()
        found = [*self._imu_check.problems, *fusion.fixes.problems(fusion.t)]
        if fusion.belief and fusion.monitor.is_settled and not fusion.monitor.is_doubted:
            motion, limits = fusion.predictor, self._parameters.problems
            found += problems(
                fusion.site, fusion.radios, fusion.belief, motion.travelled, motion.failed, limits
            )
        return list(dict.fromkeys(found))

    @property
    def sources(self) -> list[SourceStatus]:
        """Each source that has been heard on this floor."""
        fusion, limits = self._timeline.catch_up()[0], self._parameters.problems
        if fusion.belief is None:
            return []
        return list(source_statuses(fusion.site, fusion.radios, fusion.belief, limits))

    @property
    def belief(self) -> Belief | None:
        """The filter's state at the last update."""
        return self._timeline.catch_up()[0].belief

    @property
    def motion_source(self) -> str:
        """What moved the last update: odom, odom+gyro, imu, walking or none."""
        return self._timeline.catch_up()[0].predictor.reckoning.source

    def add_reading(self, reading: Reading) -> bool:
        """The part of `add` for a reading that has been checked."""
        source, model = self.site.row_of(reading.source), self._models[type(reading)]
        if source is None:
            return self._refuse(UNKNOWN_SOURCE, reading)
        heard = self._intake.match(
            reading, source, model, self.anchor_paths.place(reading.t, source)
        )
        return self.drop(heard) if isinstance(heard, str) else self._queue(heard)

    def drop(self, reason: str) -> bool:
        """Count a measurement that is of no use. Always False, for `add` to return."""
        self.dropped[reason] += 1
        return False

    def status_of(self, fusion: Fusion) -> Status:
        """That of one update in the smoothed track."""
        return fusion.assess(fusion.t)[0]

    def _refuse(self, reason: str, measurement: Measurement) -> bool:
        if reason == UNKNOWN_SOURCE and isinstance(measurement, Reading):
            unknown, name = self.unknown_sources, measurement.source[:LONGEST_ID]
            if len(unknown) < MOST_UNKNOWN_SOURCES and name not in unknown:
                unknown.append(name)
        return self.drop(reason)

    def _add_anchor(self, anchor: AnchorPosition) -> bool:
        if (source := self.site.row_of(anchor.source)) is None:
            return self.drop(UNKNOWN_SOURCE)
        self.anchor_paths.report(anchor.t, source, np.array(anchor[2:], dtype=float))
        return True

    def _queue(self, event: Event) -> bool:
        return self._timeline.add(event) or self.drop("too late")

    def _keep(self, fusion: Fusion) -> None:
        if step := self._filtered(fusion):
            self._final.append(step)

    def _filtered(self, fusion: Fusion) -> FilteredStep | None:
        if fusion.belief is None:
            return None
        status = self.status_of(fusion)
        return FilteredStep(
            fusion.t,
            fusion.belief.moments,
            fusion.transition,
            status,
            fusion.map_error,
            fusion.level,
        )


def _at_scale(settings: TrackerSettings, site: Site) -> TrackerSettings:
    """The default speed is a room's. What drives on a table does not cross it in a few seconds."""
    if settings.typical_speed != TrackerSettings.typical_speed:
        return settings
    speed = math.dist(*site.extent[0]) / CROSSING_TIME
    return replace(settings, typical_speed=min(max(speed, 0.01), settings.typical_speed))
