"""Publishes the status and the diagnostics, and says what the node is waiting for."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from rss_localization.msg import TrackerStatus
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.conversions import to_stamp
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.tracking import Estimate, Status
from rss_localization.tracking.integrity.problems import SourceStatus

LEVELS = {
    Status.LOCATING: DiagnosticStatus.WARN,
    Status.TRACKING: DiagnosticStatus.OK,
    Status.UNRELIABLE: DiagnosticStatus.WARN,
    Status.LOST: DiagnosticStatus.ERROR,
    Status.OUTSIDE_SET: DiagnosticStatus.ERROR,
    Status.AMBIGUOUS: DiagnosticStatus.WARN,
    Status.UNANCHORED: DiagnosticStatus.ERROR,
}
REMIND_EVERY = 5.0  # real s
STATUS_EVERY = 1.0  # s
IN_RANGE_FOR, MOST_SOURCES = 60.0, 50  # s, and the sources that are listed


def diagnostics(
    node: Node, subject: str, level: bytes, text: str, values: Mapping[str, object], t: float
) -> DiagnosticArray:
    """A message with one entry."""
    entry = DiagnosticStatus(
        level=level,
        name=f"{node.get_fully_qualified_name().lstrip('/')}: {subject}",
        message=text,
        hardware_id="none",
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    message = DiagnosticArray(status=[entry])
    message.header.stamp = to_stamp(t)
    return message


def _in_range(sources: Iterable[SourceStatus], now: float) -> dict[str, str]:
    """A line for each that is faulty or was heard lately. If they are many, the faulty go first."""
    listed = [own for own in sources if own.is_faulty or now - own.heard_at < IN_RANGE_FOR]
    listed.sort(key=lambda own: (not own.is_faulty, -own.heard_at))
    lines: dict[str, str] = {}
    for own in listed[:MOST_SOURCES]:
        line = f"heard {now - own.heard_at:.1f} s ago"
        if not math.isnan(own.residual):
            line += f", {own.residual:+.1f} {'dB' if own.kind == 'rssi' else 'm'} off"
        lines.setdefault(f"{own.kind} of {own.id}", line + ", faulty" * own.is_faulty)
    return dict(sorted(lines.items()))


class HealthOutputs:
    """Call `update` with each estimate's status, and `report` about once a second."""

    def __init__(self, node: Node, inputs: SensorInputs, notices: Notices) -> None:
        self._node, self._inputs, self._notices = node, inputs, notices
        self._status_topic = node.create_publisher(TrackerStatus, "status", LATEST)
        self._diagnostics_topic = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._status: Status | None = None  # None while there is no pose
        self._counted: Counter[str] = Counter()
        self._counted_at, self._reminded_at = time.monotonic(), -REMIND_EVERY
        self._listed: set[str] = set()  # the unknown sources
        self._published_at = 0.0

    def update(self, status: Status | None) -> None:
        """Publish the status at once if it has changed."""
        if status != self._status:
            self._status = status
            self._node.get_logger().info(f"status: {(status or Status.LOCATING).value}")
            self._publish_status()
        elif abs(self._inputs.intake.now - self._published_at) >= STATUS_EVERY:
            self._publish_status()

    def report(self, estimate: Estimate | None, extra: dict[str, object]) -> None:
        """Publish the status and the diagnostics, with `extra` among the values."""
        inputs, intake, now = self._inputs, self._inputs.intake, time.monotonic()
        unknown, problems = inputs.estimator.unknown_sources, inputs.estimator.problems
        self._publish_status()
        if (waiting := self._waiting_for()) and now - self._reminded_at >= REMIND_EVERY:
            self._reminded_at = now
            self._node.get_logger().warning(waiting)
            self._name_other_types()
        if not intake.stamps.on_node_clock:
            self._notices.warn_once("the stamps are not on this node's clock: check use_sim_time")
        for problem in problems:
            self._notices.warn_once(problem)
        problems = [*problems, *self._notices.problems]
        if new := [name for name in unknown if name not in self._listed]:
            self._listed = set(unknown)
            self._node.get_logger().info(
                f"ignoring sources that are not in the site: {', '.join(new)}"
            )

        elapsed = max(now - self._counted_at, 1e-3)
        values: dict[str, object] = {"motion": inputs.estimator.motion_source}
        if estimate:
            widest = np.linalg.eigvalsh(estimate.covariance[:2, :2])[-1]
            values["position std (m)"] = f"{math.sqrt(widest):.2f}"
            values["yaw std (rad)"] = f"{math.sqrt(estimate.covariance[2, 2]):.2f}"
            values |= _in_range(inputs.estimator.sources, estimate.t)
        for topic in inputs.subscriptions:
            values[f"{topic} received"] = intake.received[topic]
            values[f"{topic} rate (Hz)"] = (
                f"{(intake.received[topic] - self._counted[topic]) / elapsed:.1f}"
            )
        self._counted, self._counted_at = intake.received.copy(), now
        values["lost"] = "unknown" if intake.lost is None else intake.lost
        values["dropped"] = inputs.dropped.total()
        values |= {f"dropped: {cause}": count for cause, count in inputs.dropped.items()}
        values |= {"unknown ids": ", ".join(unknown), "problems": "; ".join(problems)} | extra
        status = self._status or Status.LOCATING
        level = max(LEVELS[status], DiagnosticStatus.WARN) if problems else LEVELS[status]
        text = waiting or status.value
        self._diagnostics_topic.publish(
            diagnostics(self._node, "localization", level, text, values, intake.now)
        )

    def _publish_status(self) -> None:
        estimator, self._published_at = self._inputs.estimator, self._inputs.intake.now
        reasons = self._waiting_for(), estimator.detail, *self._notices.problems
        message = TrackerStatus(
            status=(self._status or Status.LOCATING).value,
            motion=estimator.motion_source,
            detail="; ".join(filter(None, reasons)),
        )
        message.header.stamp = to_stamp(self._published_at)
        self._status_topic.publish(message)

    def _name_other_types(self) -> None:
        """ROS connects no two types, and says nothing."""
        for subscription in (self._inputs.subscriptions[topic] for topic in ("rssi", "ranges")):
            name, own = subscription.topic_name, subscription.msg_type.__name__
            for other in self._node.get_publishers_info_by_topic(name):
                if not other.topic_type.endswith(f"/{own}"):
                    self._notices.warn_once(
                        f"{name} is published as {other.topic_type}, not {own}: "
                        "give it another name, and pass it through rssi_adapter_node"
                    )

    def _waiting_for(self) -> str:
        inputs = self._inputs
        if self._status is not None:
            return ""
        rssi, ranges = (inputs.subscriptions[topic].topic_name for topic in ("rssi", "ranges"))
        if any(inputs.intake.received[topic] for topic in ("rssi", "ranges", "tdoa")):
            causes = ", ".join(f"{count} {cause}" for cause, count in inputs.dropped.items())
            known = ", ".join((inputs.estimator.building or inputs.estimator.site).ids[:3])
            return f"waiting for a usable reading from e.g. {known} (dropped: {causes or 0})"
        clock = "" if inputs.intake.now else ", and for /clock, since use_sim_time is set"
        return f"waiting for readings on {rssi} or {ranges}, or an initial pose{clock}"
