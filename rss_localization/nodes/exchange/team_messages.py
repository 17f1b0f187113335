"""Between a member's broadcast and ROS messages."""

import math
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.broadcast import MOST_COMPONENTS, Broadcast
from rss_localization.evaluation.metrics import CHI2_95
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import Range, Rssi
from rss_localization.msg import BeliefComponent, TeamBelief, TeamReading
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
