"""Makes a site while the robot drives around. See docs/mapping.md."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import cast

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from rss_localization.errors import InputError, prefixed
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.tables.recording_log import RecordingLog
from rss_localization.mapping.live import LiveRun
from rss_localization.mapping.mapper import Mapper
from rss_localization.measurements import KnownPose, check_measurement
from rss_localization.nodes.inputs.fix_inputs import FixInputs
from rss_localization.nodes.inputs.initial_poses import InitialPoses, InitialPoseTopic
from rss_localization.nodes.inputs.position_watch import PositionWatch
from rss_localization.nodes.inputs.present import present_estimate
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.outputs.growing_map import GrowingMap
from rss_localization.nodes.outputs.map_saver import MapSaver
from rss_localization.nodes.outputs.transform import TransformOutput
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    parameter_files,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import MapperSettings, PoseNodeSettings
from rss_localization.tracking import TrackerSettings

WRITE_EVERY = 1.0  # real s
SMALLEST_STAMP_STEP = 1e-5  # s
Progress = tuple[Path, float, int]  # the run, its newest stamp, and the rows not on disk


class MapperNode(Node):
    """Each start records a new run, and the map is that of all runs in the folder."""

    checks_own_files = True

    def __init__(self) -> None:
        super().__init__("mapper_node")
        self._settings = settings = read_parameters(self, MapperSettings)
        self._tracking = read_parameters(self, TrackerSettings)
        warn_of_unknown_parameters(self)
        self._known = load_one_floor(settings.site, "mapper_node") if settings.site else None
        start = _start(settings.start)
        self._store = MapSaver(settings, self._tracking, parameter_files())
        self._logs: list[RecordingLog] = []  # a run's rows may wait for a full disk
        self._notices, self._saver = Notices(self.get_logger().warning), ThreadPoolExecutor(1)
        self._published, self._saved = -math.inf, (Path(), -math.inf, 0)
        shared = settings.specs().keys() & PoseNodeSettings.specs().keys()
        self._inputs = SensorInputs(
            self,
            self._new_run(),
            frames := PoseNodeSettings(**{name: getattr(settings, name) for name in shared}),
            self._notices,
            on_scan=self._publish,
            on_first=self._on_first,
            on_restart=self._on_restart,
        )
        self._marks: InitialPoses = InitialPoses(
            InitialPoseTopic(self), self._inputs, frames, self._on_mark
        )
        self._marks.keep(start, trusted=True)
        self._fixes = FixInputs(self, self._inputs, frames)
        self._inputs.positions = PositionWatch(self._known) if self._known else None
        self._tf = None
        if settings.publish_tf:
            self._tf = TransformOutput(self, frames, self._inputs, self._notices)
        self._map = GrowingMap(self, Mapper(self._tracking, self._known), settings)
        own_group = MutuallyExclusiveCallbackGroup()
        self.create_service(Trigger, "~/save_site", self._on_save, callback_group=own_group)
        self.create_timer(1 / settings.frequency, self._publish)
        self.create_timer(WRITE_EVERY, self._keep_up, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        """Write the site, unless nothing has come since that was last done."""
        self._fixes.catch_up(self._inputs.catch_up())
        self._saver.shutdown()
        with suppress(InputError):
            self._flush()
        if self._inputs.has_measured and self._saved != self._progress():
            self.get_logger().info(f"writing {self._settings.output} before stopping")
            self._save(self._progress())
        self._store.remove_empty_folders()
        super().destroy_node()
        with prefixed(f"{self._progress()[2]} rows are lost"):
            self._flush()

    def _flush(self) -> None:
        for log in self._logs:
            log.flush()

    def _new_run(self) -> Estimator:
        self._earlier, folder = self._store.runs(), self._store.new_run()
        self._logs.append(log := RecordingLog(folder))
        is_first = not self._earlier
        self._live = LiveRun(str(folder), self._tracking, log.add, self._known, is_first=is_first)
        joins = f", to join the {len(self._earlier)} earlier run(s) there" * (not is_first)
        self.get_logger().info(f"recording to {folder}{joins}")
        return cast(Estimator, self._live)  # it has all that the inputs use, but no site yet

    def _progress(self) -> Progress:
        return self._logs[-1].folder, self._live.newest, sum(log.waiting for log in self._logs)

    def _publish(self) -> None:
        inputs = self._inputs
        t = inputs.time_of(stamp := inputs.catch_up())
        self._fixes.catch_up(stamp)
        if not (self._tf and self._live.is_placed and (estimate := present_estimate(inputs, t))):
            return
        if (at := stamp + estimate.t - t) >= self._published + SMALLEST_STAMP_STEP:
            self._published = at
            self._tf.publish(estimate, at)

    def _keep_up(self) -> None:
        self._publish()
        self._fixes.give_way()
        self._notices.attempt("disk", self._flush)
        received = self._inputs.intake.received
        has_motion, has_radio = self._live.estimate(), received["rssi"] or received["ranges"]
        lacking = "readings on rssi or ranges" if has_motion else "odometry or an IMU"
        self._notices.set("waiting", "" if has_motion and has_radio else f"waiting for {lacking}")
        if self._inputs.positions:
            self._notices.set("positions", self._inputs.positions.doubt(is_urgent=False))
        for problem in self._live.problems:
            self._notices.warn_once(problem)
        if self._tf:
            self._tf.look_for_rival()
        self._map.update(self._live, self._earlier)

    def _on_first(self, t: float) -> None:
        self._marks.before_first_measurement(t)

    def _on_mark(self, pose: KnownPose) -> None:
        self.get_logger().info(f"mark: x {pose.x:.2f}, y {pose.y:.2f}, yaw {pose.yaw:.2f}")

    def _on_restart(self) -> None:
        for timer in self.timers:  # on the system's clock, they would wait out the jump
            timer.reset()
        if self._inputs.has_measured:
            self.get_logger().warning("the clock has jumped back: starting another run")
            self._notices.attempt("disk", self._flush)
            self._inputs.forget()
            self._inputs.feed(self._new_run())
        self._published = -math.inf

    async def _on_save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._keep_up()
        done = Future(executor=self.executor)
        work = self._saver.submit(self._save, self._progress())
        work.add_done_callback(done.set_result)
        await done
        response.success, response.message = work.result()
        return response

    def _save(self, progress: Progress) -> tuple[bool, str]:
        try:
            text = self._store.save()
        except InputError as error:
            self.get_logger().error(f"{error} (the runs are in {self._store.folder})")
            return False, str(error)
        self._saved = progress
        self.get_logger().info(text)
        return True, text


def _start(text: str) -> KnownPose | None:
    with suppress(ValueError):
        x, y, yaw = map(float, comma_list(text))
        check_measurement(pose := KnownPose(0.0, x, y, yaw))
        return pose
    if text:
        raise InputError(f"parameter start is {text!r}, but must be x,y,yaw")
    return None


def main() -> None:
    """Run the node."""
    run_node(MapperNode)
