"""The estimator behind the node and the command line. It has no clock, thread or file."""

import math
from collections import Counter

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.measurements import (
    AnchorPosition,
    Imu,
    KnownPose,
    Measurement,
    Odometry,
    Offset,
    Range,
    Reading,
    Rssi,
    Tdoa,
    check_measurement,
    is_heard,
)
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.state import HEADING, POSITION
from rss_localization.sensors.anchor_paths import AnchorPaths
from rss_localization.sensors.learned_ranges import LearnedRanges
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.ranges import RangeModel, TdoaModel
from rss_localization.sensors.rssi import RssiModel, antenna_height
from rss_localization.sensors.scan import Heard, Place
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import Estimate
from rss_localization.tracking.filters.selection import check_filter
from rss_localization.tracking.fusion import Event, Fusion
from rss_localization.tracking.integrity.set_check import SetCheck
from rss_localization.tracking.settings import TrackerSettings
from rss_localization.tracking.smoother import FilteredStep, smooth
from rss_localization.tracking.timeline import Timeline

MOST_UNKNOWN_SOURCES, LONGEST_ID = 50, 100
MOST_ANTENNAS = 16
SMALLEST_VARIANCE = 1e-6  # m^2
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
    """

    def __init__(
        self, site: Site, settings: TrackerSettings | None = None, *, smoothing: bool = False
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.unknown_sources: list[str] = []  # the first few
        self.site, self.settings, self._smoothing = site, settings or TrackerSettings(), smoothing
        self._height = height = antenna_height(site, self.settings.height)
        check_filter(site, self.settings)
        as_distances = self.settings.rssi_model == "distances" or self.settings.filter == "kalman"
        self._models: dict[type, LinkModel] = {
            Rssi: (LearnedRanges if as_distances else RssiModel)(site, height),
            Range: RangeModel(site, height, self.settings.range_noise),
            Tdoa: TdoaModel(site, height, self.settings.range_noise),
        }
        self._takes = (KnownPose, *SENSORS_OF_MOTION[self.settings.motion])
        speed = self.settings.set_max_speed
        self._set_check = None if speed is None else SetCheck(site, height, speed)
        self.reset()

    def reset(self) -> None:
        """Forget the pose, the time and all that was learned."""
        settings = self.settings
        start = Fusion(self.site, settings, trace=self._smoothing)
        self._timeline = Timeline(start, settings.update_period, settings.history, self._keep)
        self._final: list[FilteredStep] = []
        self._paths = AnchorPaths(self.site, self._height)
        if self._set_check:
            self._set_check.reset()
        self._imu_check = ImuCheck(settings)
        self._antennas: set[Offset] = set()

    def add(self, measurement: Measurement) -> bool:
        """Take a measurement, in any order within `history`, and say whether it will be used.

        One that is of no use is counted in `dropped`. One that is not finite raises InputError.
        """
        check_measurement(measurement)
        if self._set_check:
            self._set_check.add(measurement)
        if isinstance(measurement, Reading):
            return self._add_reading(measurement)
        if isinstance(measurement, AnchorPosition):
            return self._add_anchor(measurement)
        if not isinstance(measurement, self._takes):
            return False
        if isinstance(measurement, KnownPose):
            if min(measurement.position_std, measurement.yaw_std) <= 0:
                raise InputError("a known pose needs standard deviations above zero")
        elif isinstance(measurement, Odometry):
            self._imu_check.compare(measurement)
        elif isinstance(measurement, Imu):
            sample = self._imu_check.checked(measurement)
            return self._queue(sample) if sample else self._drop("implausible IMU")
        return self._queue(measurement)

    def estimate(self, t: float | None = None) -> Estimate | None:
        """The pose at the newest measurement or at a later `t`; None until there is one."""
        if t is not None and not math.isfinite(t):
            raise InputError(f"t is not finite: {t}")
        fusion, samples = self._timeline.catch_up()
        newest = self._timeline.newest
        estimate = fusion.extrapolate(samples, newest if t is None else max(t, newest))
        return self._set_check.judged(estimate) if self._set_check and estimate else estimate

    def smoothed(self) -> list[Estimate]:
        """The pose at each update so far, given later measurements too."""
        if not self._smoothing:
            raise InputError("smoothed() needs a Tracker made with smoothing=True")
        fusion, _ = self._timeline.catch_up()
        steps = self._final + [step for f in self._timeline.recent if (step := _filtered(f))]
        return smooth(steps, knows_heading=fusion.knows_heading)

    def sample_poses(self, count: int) -> Floats:
        """Rows of x, y, yaw drawn from the belief at the last update; none until there is one."""
        belief = self._timeline.catch_up()[0].belief
        if belief is None:
            return np.empty((0, 3))
        states = belief.sample(count, np.random.default_rng(self.settings.seed))
        return np.column_stack([*states[POSITION], np.arctan2(*states[HEADING][::-1])])

    @property
    def problems(self) -> list[str]:
        """Faults of the sensors that it has noticed, each as a sentence."""
        faults = self._timeline.catch_up()[0].faulty_anchors()
        anchors = (f"anchor {self.site.ids[row]} {fault}" for row, fault in faults)
        return [*self._imu_check.problems, *dict.fromkeys(anchors)]

    @property
    def motion_source(self) -> str:
        """What moved the last update: odom, odom+gyro, imu, walking or none."""
        return self._timeline.catch_up()[0].reckoning.source

    def _add_reading(self, reading: Reading) -> bool:
        source, model = self.site.row_of(reading.source), self._models[type(reading)]
        if source is None:
            unknown, name = self.unknown_sources, reading.source[:LONGEST_ID]
            if len(unknown) < MOST_UNKNOWN_SOURCES and name not in unknown:
                unknown.append(name)
            return self._drop("unknown source")
        return self._queue_reading(reading, source, model, self._paths.place(reading.t, source))

    def _add_anchor(self, anchor: AnchorPosition) -> bool:
        if (source := self.site.row_of(anchor.source)) is None:
            return self._drop("unknown source")
        self._paths.report(anchor.t, source, np.array(anchor[2:], dtype=float))
        return True

    def _queue_reading(
        self, reading: Reading, source: int, model: LinkModel, place: Place | None
    ) -> bool:
        # Rounded as in a message, so that a table, a bag and a topic give the same track.
        if (converted := model.convert(source, float(np.float32(reading.value)))) is None:
            return self._drop(why_unusable(reading))
        value, variance = converted
        if isinstance(reading, Range) and reading.variance:
            variance = min(
                max(float(np.float32(reading.variance)), SMALLEST_VARIANCE), 1 / SMALLEST_VARIANCE
            )
        antenna = None
        if reading.antenna is not None and any(reading.antenna):
            antenna = round(reading.antenna[0], 2), round(reading.antenna[1], 2)
            if antenna not in self._antennas and len(self._antennas) >= MOST_ANTENNAS:
                return self._drop("too many antennas")
            self._antennas.add(antenna)
        return self._queue(Heard(reading.t, source, value, model, place, antenna, variance))

    def _queue(self, event: Event) -> bool:
        return self._timeline.add(event) or self._drop("too late")

    def _drop(self, reason: str) -> bool:
        self.dropped[reason] += 1
        return False

    def _keep(self, fusion: Fusion) -> None:
        if self._smoothing and (step := _filtered(fusion)):
            self._final.append(step)


def why_unusable(reading: Reading) -> str:
    """The cause to count a reading under, if its model cannot use it."""
    if not isinstance(reading, Rssi):
        return "unusable range"
    return "no distance model" if is_heard(reading.value) else "not heard"


def _filtered(fusion: Fusion) -> FilteredStep | None:
    if fusion.belief is None:
        return None
    status = fusion.health.status(fusion.t)
    return FilteredStep(
        fusion.t, fusion.belief.moments, fusion.transition, status, fusion.map_error
    )
