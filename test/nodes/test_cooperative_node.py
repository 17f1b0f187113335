import math
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message, serialize_message
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.broadcast import Broadcast
from rss_localization.cooperative.team.report import MOST_SOURCES, OdometrySums, Pose, Report
from rss_localization.msg import TeamBelief, TeamReport
from rss_localization.nodes.exchange.team_messages import (
    from_message,
    from_report_message,
    peek,
    to_message,
    to_report_message,
)
from rss_localization.nodes.inputs.inbox import sensor_qos
from rss_localization.tracking import Range, Rssi
from support.messages import values


def belief(t, name, at, readings=()):
    position = Mixture.single(np.array(at, dtype=float), 0.01 * np.eye(2))
    return Broadcast(t, name, position, 0.0, np.zeros(2), 0.0, t, readings)


def test_the_largest_belief_fits_a_packet_and_keeps_its_precision():
    t, means = (
        1.7e9,
        np.array([500_000.0, 5_400_000.0]) + np.random.default_rng(0).normal(size=(8, 2)),
    )
    position = Mixture(np.full(8, 1 / 8), means, np.tile([[2.0, 0.5], [0.5, 1.0]], (8, 1, 1)))
    readings = tuple((Rssi, Range)[i % 2](t - 0.25, f"{i:032}", -50.5) for i in range(16))
    sent = Broadcast(t, "m" * 32, position, 0.3, np.array([0.5, -1.0]), 0.1, t - 2, readings)
    packet = serialize_message(to_message(sent))
    assert len(packet) <= 1400
    got = from_message(deserialize_message(packet, TeamBelief))
    assert got.is_well_formed
    assert got.position.means == pytest.approx(means, abs=1e-4, rel=0)
    assert (got.position.covariances == position.covariances).all()
    assert got.readings == readings and list(map(type, got.readings)) == list(map(type, readings))


def test_the_largest_report_fits_a_packet_and_keeps_its_precision():
    t, pose = 1.7e9, Pose(500_000.123, 5_400_000.456, 2.0, 0.5, 1.0, 0.3, 0.01)
    rows = [(t - 0.25, 2**32 - 1 - n, n % 2, -50.5, 0.25, 0.5, -1.0) for n in range(MOST_SOURCES)]
    sums = OdometrySums(t, 12_345.678 - 9j, 700.001, 80.0, 90.0, 3.0)
    sent = Report("m" * 32, sums, 2**32 - 1, t - 60, 0.5, 1j, t - 2, True, pose, pose, pose)
    packet = serialize_message(to_report_message(replace(sent, readings=np.array(rows))))
    assert len(packet) <= 1400 and peek(packet) == (t, "m" * 32)
    message = deserialize_message(packet, TeamReport)
    got = from_report_message(message)
    assert replace(got, readings=None) == replace(sent, readings=None)
    assert got.is_well_formed and (got.readings == rows).all()
    message.ages.pop()
    assert not from_report_message(message).is_well_formed


def test_a_member_joins_a_team_and_counts_bad_beliefs(ros, anchors):
    node = ros.start("cooperative_node", "-r", "__ns:=/r9", site=anchors)
    tf, markers = ros.listen(TFMessage, "/tf"), ros.listen(MarkerArray, "/team/markers")
    reports, team = (
        ros.listen(DiagnosticArray, "/diagnostics"),
        ros.talk(TeamBelief, "/team/beliefs"),
    )
    said = ros.listen(TeamBelief, "/team/beliefs", sensor_qos(100))

    def speak():
        t = ros.now()
        for name, at in {"x": (2, 2), "y": (12, 2), "z": (7, 11)}.items():
            heard = Range(t, "r9", math.dist(at, (6, 5)) + 0.02 * math.sin(t))
            team.publish(to_message(belief(t, name, at, (heard,))))

    ros.until(lambda: len(markers) > 12, speak)
    own = [message for message in said if message.member == "r9"][-1]
    assert (own.x, own.y) == pytest.approx((6, 5), abs=0.6)
    link = tf[-1].transforms[0]
    assert (link.header.frame_id, link.child_frame_id) == ("map", "r9/base_link")
    assert markers[-1].markers[1].type == Marker.CYLINDER and markers[-1].markers[0].text == "r9"

    twice, broken = (to_message(belief(ros.now(), name, (1, 1))) for name in ("w", "v"))
    broken.components[0].covariance[0] = math.nan
    old, twin = to_message(belief(5.0, "u", (1, 1))), to_message(belief(ros.now(), "r9", (1, 1)))
    for message in twice, twice, broken, TeamBelief(), old, twin:
        team.publish(message)
    expected = {"duplicate": "1", "malformed": "2", "stale": "1"}
    ros.until(
        lambda: all(values(reports).get(f"dropped: {k} belief") == v for k, v in expected.items())
    )
    assert node.stop() == 0
    assert "also calls itself r9" in node.output and "Traceback" not in node.output


def test_a_member_needs_a_name(ros, anchors):
    node = ros.start("cooperative_node", site=anchors)
    assert node.wait() == 2 and "set the parameter member" in node.output


def test_five_hosts_with_loss_a_restart_and_a_partition(anchors):
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("needs unshare, nsenter and ip (iproute2)")
    trial = subprocess.run(
        ["unshare", "-n", "ip", "tuntap", "add", "t0", "mode", "tap"], check=False
    )
    if trial.returncode:
        pytest.skip("needs the right to make network namespaces and TAP devices")
    # Shared memory would pass between namespaces, and so round the lossy switch.
    settings = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        ["unshare", "-n", sys.executable, "-m", "support.lossy_team", anchors],
        env=os.environ | settings | {"ROS_LOCALHOST_ONLY": "0", "PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "agreed after a partition" in done.stdout
