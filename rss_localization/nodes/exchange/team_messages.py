"""Between a member's broadcast and ROS messages."""

import math
import struct
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS, Broadcast
from rss_localization.cooperative.team.report import OdometrySums, Pose, Report
from rss_localization.evaluation.metrics import CHI2_95
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Range, Rssi
from rss_localization.msg import BeliefComponent, TeamBelief, TeamReading, TeamReport
from rss_localization.nodes.runtime.conversions import fill_pose, to_stamp

MARKER_LIFETIME = 5  # s


def to_message(broadcast: Broadcast) -> TeamBelief:
    """Offsets and ages keep their precision in float32, where positions and stamps would not."""
    position, t = broadcast.position, broadcast.t
    parts = zip(position.weights, position.means, position.covariances, strict=True)
    return TeamBelief(
        stamp=to_stamp(t),
        member=broadcast.member,
        x=float(position.mean[0]),
        y=float(position.mean[1]),
        z=float(broadcast.height),
        velocity=broadcast.velocity.tolist(),
        speed_std=broadcast.speed_std,
        anchor_age=t - broadcast.anchored_at,
        components=[
            BeliefComponent(
                weight=float(weight),
                offset=(mean - position.mean).tolist(),
                covariance=covariance[[0, 0, 1], [0, 1, 1]].tolist(),
            )
            for weight, mean, covariance in parts
        ],
        readings=[
            TeamReading(
                source=r.source, age=t - r.t, value=float(r.value), is_range=isinstance(r, Range)
            )
            for r in broadcast.readings
        ],
    )


def from_message(message: TeamBelief) -> Broadcast:
    """It checks nothing: the member does."""
    t = seconds(message.stamp)
    rows = [[part.weight, *part.offset, *part.covariance] for part in message.components]
    table = np.array(rows, dtype=float).reshape(-1, 6)
    with np.errstate(invalid="ignore"):
        means = table[:, 1:3] + [message.x, message.y]
    return Broadcast(
        t,
        message.member,
        Mixture(table[:, 0], means, table[:, [3, 4, 4, 5]].reshape(-1, 2, 2)),
        message.z,
        np.array(message.velocity, dtype=float),
        message.speed_std,
        t - message.anchor_age,
        tuple(
            (Range if r.is_range else Rssi)(t - r.age, r.source, r.value) for r in message.readings
        ),
    )


def to_report_message(report: Report) -> TeamReport:
    """The sums are float64, because only their differences count."""
    sums, rows = report.odometry, report.readings
    return TeamReport(
        stamp=to_stamp(report.t),
        member=report.member,
        z=float(report.height),
        antenna=[report.antenna.real, report.antenna.imag],
        anchor_age=report.t - report.anchored_at,
        is_settled=bool(report.is_settled),
        run=report.run,
        run_age=float(report.t - report.began),
        odometer=[sums.place.real, sums.place.imag, *map(float, sums[2:6])],
        is_coasting=sums.is_coasting,
        belief=list(map(float, report.belief or ())),
        start=list(map(float, report.start or ())),
        fix=list(map(float, report.fix or ())),
        sources=rows[:, table.SOURCE].astype(np.int64).tolist(),
        is_range=(rows[:, table.IS_RANGE] > 0).tolist(),
        ages=(report.t - rows[:, table.TIME]).tolist(),
        values=rows[:, table.VALUE].tolist(),
        variances=rows[:, table.VARIANCE].tolist(),
        antennas=rows[:, table.AHEAD :].ravel().tolist(),
    )


def from_report_message(message: TeamReport) -> Report:
    """One whose arrays do not fit together has no belief, and so the member refuses it."""
    t, (x, y, *sums) = seconds(message.stamp), message.odometer.tolist()
    report = Report(
        message.member,
        OdometrySums(t, complex(x, y), *sums, message.is_coasting),  # type: ignore[call-arg]
        message.run,
        t - message.run_age,
        message.z,
        complex(*message.antenna.tolist()),
        t - message.anchor_age,
        message.is_settled,
    )
    ahead, left = message.antennas[::2], message.antennas[1::2]
    poses = message.belief, message.start, message.fix
    columns = message.ages, message.sources, message.is_range, message.values, message.variances
    if len(set(map(len, (*columns, ahead, left)))) > 1 or set(map(len, poses)) - {0, 7}:
        return report
    rows = np.array([*columns, ahead, left], dtype=float).T
    rows[:, table.TIME] = t - rows[:, table.TIME]
    belief, start, fix = (Pose(*pose) if pose else None for pose in poses)
    return replace(report, belief=belief, start=start, fix=fix, readings=rows)


def peek(data: bytes) -> tuple[float, str]:
    """The stamp and the member of a serialised belief or report, at no cost of unpacking it."""
    whole, nanoseconds, size = struct.unpack_from("<iII" if data[1] & 1 else ">iII", data, 4)
    return (whole * 10**9 + nanoseconds) / 10**9, data[16 : 15 + size].decode(errors="replace")


def to_markers(broadcast: Broadcast, heard: Sequence[Floats], frame: str) -> MarkerArray:
    """Each component's 95% ellipse, as opaque as it is likely, the name, and lines to `heard`."""
    markers = [Marker(ns=broadcast.member, id=number) for number in range(MOST_COMPONENTS + 2)]
    for marker in markers:
        marker.header.frame_id, marker.header.stamp = frame, to_stamp(broadcast.t)
        marker.action, marker.lifetime.sec = Marker.DELETE, MARKER_LIFETIME
        marker.color.g, marker.color.b, marker.color.a = 0.6, 1.0, 1.0
    label, position = markers[0], broadcast.position
    label.action, label.type, label.text = Marker.ADD, Marker.TEXT_VIEW_FACING, broadcast.member
    label.pose.position.x, label.pose.position.y = position.mean.tolist()
    label.pose.position.z, label.scale.z = 0.5, 0.3
    if heard:
        links = markers[-1]
        links.action, links.type, links.scale.x = Marker.ADD, Marker.LINE_LIST, 0.03
        links.points = [
            Point(x=float(x), y=float(y)) for at in heard for x, y in (position.mean, at)
        ]
    for marker, weight, mean, covariance in zip(
        markers[1:], position.weights, position.means, position.covariances, strict=False
    ):
        variances, axes = np.linalg.eigh(covariance)
        marker.action, marker.type, marker.color.a = (
            Marker.ADD,
            Marker.CYLINDER,
            0.1 + 0.5 * float(weight),
        )
        fill_pose(marker.pose, float(mean[0]), float(mean[1]), math.atan2(axes[1, 0], axes[0, 0]))
        marker.scale.x, marker.scale.y = (2 * np.sqrt(CHI2_95 * variances)).tolist()
        marker.scale.z = 0.02
    return MarkerArray(markers=markers)
