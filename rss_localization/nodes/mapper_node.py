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

from rss_localization.errors import InputError
from rss_localization.io.atomic import check_writable
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.tables.recording_log import RecordingLog, repair
from rss_localization.mapping.live import LiveRun
from rss_localization.mapping.mapper import Mapper
from rss_localization.measurements import KnownPose, check_measurement
from rss_localization.nodes.inputs.initial_poses import InitialPoses
from rss_localization.nodes.inputs.present import present_estimate
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.outputs.growing_map import GrowingMap
from rss_localization.nodes.outputs.map_saver import apart_from_output, save_map
from rss_localization.nodes.outputs.transform import TransformOutput
from rss_localization.nodes.runtime.estimator import Estimator
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import (
    comma_list,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import MapperSettings, PoseNodeSettings
from rss_localization.tracking import TrackerSettings

WRITE_EVERY = 1.0  # real s
SMALLEST_STAMP_STEP = 1e-5  # s


class MapperNode(Node):
    """Each start records a new run, and the map is that of all runs in the folder."""

    def __init__(self) -> None:
        super().__init__("mapper_node")
        self._settings = settings = read_parameters(self, MapperSettings)
        self._tracking = read_parameters(self, TrackerSettings)
        warn_of_unknown_parameters(self)
        output = Path(settings.output)
        for path in filter(None, (settings.output, settings.report)):
            check_writable(Path(path))
        self._known = load_one_floor(settings.site, "mapper_node") if settings.site else None
        self._folder = Path(settings.recording or output.with_name(f"{output.stem}_runs"))
        self._settings = apart_from_output(settings, self._folder)
        for run in self._runs():
            repair(run)
        self._notices, self._saver = Notices(self.get_logger().warning), ThreadPoolExecutor(1)
        self._published, self._saved = -math.inf, (self._folder, -math.inf)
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
        self._marks: InitialPoses = InitialPoses(self, self._inputs, frames, self._on_mark)
        self._marks.keep(_start(settings.start), trusted=True)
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
        self._inputs.catch_up()
        self._saver.shutdown()
        if self._inputs.has_measured and self._saved != self._progress():
            self.get_logger().info(f"writing {self._settings.output} before stopping")
            self._log.flush()
            self._save(self._progress())
        super().destroy_node()

    def _runs(self) -> list[Path]:
        return sorted(path for path in self._folder.glob("run*") if any(path.glob("*.csv")))

    def _new_run(self) -> Estimator:
        self._earlier, number = self._runs(), 1
        while (folder := self._folder / f"run{number:03d}").exists():
            number += 1
        self._log, is_first = RecordingLog(folder), not self._earlier
        self._live = LiveRun(
            str(folder), self._tracking, self._log.add, self._known, is_first=is_first
        )
        joins = f", to join the {len(self._earlier)} earlier run(s) there" * (not is_first)
        self.get_logger().info(f"recording to {folder}{joins}")
        return cast(Estimator, self._live)  # it has all that the inputs use, but no site yet

    def _progress(self) -> tuple[Path, float]:
        return self._log.folder, self._live.newest

    def _publish(self) -> None:
        inputs = self._inputs
        t = inputs.time_of(stamp := inputs.catch_up())
        if not (self._tf and self._live.is_placed and (estimate := present_estimate(inputs, t))):
            return
        if (at := stamp + estimate.t - t) >= self._published + SMALLEST_STAMP_STEP:
            self._published = at
            self._tf.publish(estimate, at)

    def _keep_up(self) -> None:
        self._publish()
        try:
            self._log.flush()
            self._notices.set("disk", "")
        except InputError as error:
            self._notices.set("disk", str(error))
        received = self._inputs.intake.received
        has_motion, has_radio = self._live.estimate(), received["rssi"] or received["ranges"]
        lacking = "readings on rssi or ranges" if has_motion else "odometry or an IMU"
        self._notices.set("waiting", "" if has_motion and has_radio else f"waiting for {lacking}")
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
            self._log.flush()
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

    def _save(self, progress: tuple[Path, float]) -> tuple[bool, str]:
        is_saved, text = save_map(self._runs(), self._settings, self._tracking)
        if is_saved:
            self._saved = progress
            self.get_logger().info(text)
        else:
            self.get_logger().error(f"{text} (the runs are in {self._folder})")
        return is_saved, text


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
