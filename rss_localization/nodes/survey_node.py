"""Pairs RSSI with another localizer's poses, and appends them to a survey. See docs/radios.md."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter

from rss_localization.errors import InputError, prefixed
from rss_localization.io.messages.fields import planar, seconds, to_reading
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.io.tables.survey_log import SurveyLog
from rss_localization.measurements import Rssi
from rss_localization.msg import RssiScan
from rss_localization.nodes.inputs.any_topic import message_class, when_published
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.nodes.inputs.sensor_stamps import SensorStamps
from rss_localization.nodes.inputs.static_frames import LATCHED, static_frames
from rss_localization.nodes.runtime.conversions import node_time, to_grid
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.nodes.runtime.parameters import (
    check_files,
    read_parameters,
    warn_of_unknown_parameters,
)
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.radios import SurveySettings
from rss_localization.settings import Settings
from rss_localization.site.survey import Survey
from rss_localization.site.surveying import survey_along

POSE_TYPES = ("Odometry", "PoseStamped", "PoseWithCovarianceStamped")
WRITE_EVERY, QUEUE, MOST_WAITING = 0.5, 2000, 100_000
ENOUGH_READINGS, MOST_CELLS = 100, 1_000_000  # in one cell of the coverage, and of that grid


class SurveyNode(Node):
    """A reading is written once a later pose has come."""

    checks_own_files = True  # before it opens the survey

    def __init__(self, name: str = "survey_node", more: Sequence[type[Settings]] = ()) -> None:
        super().__init__(name)
        for kind in more:  # a subclass's
            read_parameters(self, kind)
        meaning = SurveySettings.specs()["floor"].meaning
        self.declare_parameter(
            "floor", "", ParameterDescriptor(description=meaning, dynamic_typing=True)
        )
        self._settings = settings = read_parameters(self, SurveySettings)
        warn_of_unknown_parameters(self)
        check_files(self)
        self._log = SurveyLog(
            Path(settings.output), has_height=settings.height is not None, floor=settings.floor
        )
        self._poses: deque[tuple[float, ...]] = deque(maxlen=QUEUE)
        self._waiting: deque[Rssi] = deque(maxlen=MOST_WAITING)
        self._cells: Counter[tuple[int, ...]] = Counter()
        self._frame, self._unplaced = "map", 0
        self._notices = notices = Notices(self.get_logger().warning)
        self._sensors = SensorStamps(notices, is_simulated=self.get_parameter("use_sim_time").value)
        frames = static_frames(self)
        self._robot = RobotMessages(frames, settings.base_frame, "", "", notices.warn_once)
        self._coverage_topic = self.create_publisher(OccupancyGrid, "survey_coverage", LATCHED)
        self.create_subscription(RssiScan, "rssi", self._on_scan, sensor_qos(QUEUE))
        when_published(self, settings.pose_topic, self._subscribe)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.add_on_set_parameters_callback(self._on_parameters)
        self.create_timer(WRITE_EVERY, self._write, clock=steady)
        self.create_timer(5.0, self._report, clock=steady)

    def destroy_node(self) -> None:
        """Write what is left."""
        self._write()
        self._report()
        super().destroy_node()
        with prefixed(f"{len(self._log.waiting)} readings are lost"):
            self._log.flush()

    def note_surveyed(self, survey: Survey) -> None:
        """For a subclass: the rows that have been added."""

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        for floor in (str(entry.value) for entry in parameters if entry.name == "floor"):
            if not (floor and self._log.floor):
                reason = "the table has a floor column only if the node is started with a floor"
                return SetParametersResult(successful=False, reason=reason)
            self._write()
            self._log.floor = floor
            for of_last_floor in (self._poses, self._waiting, self._cells):
                of_last_floor.clear()
        return SetParametersResult(successful=True)

    def _subscribe(self, kind: str) -> None:
        topic = self._settings.pose_topic
        if kind.rpartition("/")[2] not in POSE_TYPES:
            raise InputError(f"{topic} is {kind}, but must be one of {', '.join(POSE_TYPES)}")
        self.create_subscription(message_class(kind), topic, self._on_pose, sensor_qos(QUEUE))

    def _stamp(self, topic: str, message: Any, *, ordered: bool) -> float:
        stamp = seconds(message.header.stamp)
        return self._sensors.sound(topic, stamp, node_time(self), ordered=ordered)

    def _on_pose(self, message: Any) -> None:
        t = self._stamp(self._settings.pose_topic, message, ordered=True)
        spread = getattr(message.pose, "covariance", np.zeros(36))
        try:
            pose = planar(getattr(message.pose, "pose", message.pose))
            if getattr(message, "child_frame_id", ""):  # it may be a mounted sensor's
                pose = self._robot.odometry.read(message, t)[1][1:]
            if not max(spread[0], spread[7]) <= self._settings.max_pose_std**2:
                raise InputError("its error is above max_pose_std")
        except InputError as error:
            self.get_logger().warning(f"skipping a pose: {error}", throttle_duration_sec=10)
            return
        if self._poses and t < self._poses[-1][0] - 5:  # the clock has jumped back
            self._write()
            self._poses.clear()
            self._waiting.clear()
        if not self._poses or t > self._poses[-1][0]:
            self._poses.append((t, *pose))
            self._frame = message.header.frame_id or self._frame

    def _on_scan(self, scan: RssiScan) -> None:
        t = self._stamp("rssi", scan, ordered=False)
        antenna, stamp = (
            self._robot.antenna(scan.header.frame_id, t),
            seconds(scan.header.stamp) or t,
        )
        for message in scan.readings:
            own = (seconds(message.stamp) or stamp) + (t - stamp)
            reading = to_reading(Rssi, message, own, antenna)
            if isinstance(reading, Rssi) and reading.source.strip():
                self._waiting.append(reading)

    def _write(self) -> None:
        newest, height = self._poses[-1][0] if self._poses else -math.inf, self._settings.height
        if ready := [reading for reading in self._waiting if reading.t <= newest]:
            self._waiting = deque((r for r in self._waiting if r.t > newest), MOST_WAITING)
            survey = survey_along(
                np.array(self._poses), ready, math.nan if height is None else height
            )
            self._log.append(survey)
            self.note_surveyed(survey)
            self._unplaced += len(ready) - len(survey.sources)
            cells = np.floor(survey.positions[:, :2] / self._settings.cell).astype(int)
            self._cells.update(map(tuple, cells.tolist()))
        self._notices.attempt("disk", self._log.flush)

    def _report(self) -> None:
        cell, area = self._settings.cell, len(self._cells) * self._settings.cell**2
        self.get_logger().info(
            f"{self._cells.total()} readings over {area:.0f} m^2 in {self._settings.output}; "
            f"{len(self._waiting)} wait for a pose, {self._unplaced} were of no use"
        )
        if not self._cells:
            return
        cells = np.array(list(self._cells))
        if np.prod(shape := np.ptp(cells, axis=0) + 1, dtype=float) <= MOST_CELLS:
            shares = np.full(shape, np.nan)
            shares[tuple((cells - cells.min(axis=0)).T)] = (
                np.array(list(self._cells.values())) / ENOUGH_READINGS
            )
            self._coverage_topic.publish(
                to_grid(shares, cell * cells.min(axis=0), cell, self._frame)
            )


def main() -> None:
    """Run the node."""
    run_node(SurveyNode)
