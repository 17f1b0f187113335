"""What `tracker_node` costs, beside a node that does nothing."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import processes
from benchmarks.cases import rss_loc
from benchmarks.step_speed import ANCHORS, READINGS
from rss_localization.io.formats.scenario_file import BUILT_IN
from rss_localization.measurements import Rssi

WARM_UP, MEASURED, IMU_RATE, SCAN_RATE = 5, 30, 200, 10
LEAD = 0.5  # s; a scan is stamped this far ahead, so that its pose is known by its stamp
PI_SPEED = 0.25  # a Raspberry Pi 4's core over the one that docs/benchmarks.md names
EMPTY_NODE = sys.executable, "-m", "benchmarks.peers.echo_node"


class Cost(NamedTuple):
    """Of a node under traffic."""

    load: float  # of a core
    median_delay: float  # ms from a scan to its pose
    long_delay: float  # the 99th percentile
    lost: int  # IMU samples
    effort: str  # under 1 if it sheds work


def _under_traffic(command: Sequence[str], speed: float = 1.0, **parameters: object) -> Cost:
    """On a core that is throttled to that share of its speed."""
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import Imu

    from rss_localization.io.messages.fields import seconds
    from rss_localization.msg import RssiScan
    from rss_localization.nodes.inputs.inbox import Inbox
    from rss_localization.nodes.playing.robot_topics import to_scan
    from rss_localization.nodes.runtime.conversions import to_stamp

    rclpy.init()
    node, sample, delays = rclpy.create_node("traffic"), Imu(), list[float]()
    imu, radio = node.create_publisher(Imu, "imu", 100), node.create_publisher(RssiScan, "rssi", 10)
    poses, reports = (
        Inbox(node, Odometry, "odometry/rss", 100),
        Inbox(node, DiagnosticArray, "/diagnostics", 1),
    )
    sample.linear_acceleration.z = 9.81
    with processes.running(*command, **parameters) as process, ExitStack() as stack:
        while not (imu.get_subscription_count() and radio.get_subscription_count()):
            time.sleep(0.1)
        allowed = stack.enter_context(processes.throttled(process.pid, speed))
        time.sleep(2)
        start, count = time.time(), IMU_RATE * (WARM_UP + MEASURED)
        for tick in range(count):
            time.sleep(max(start + tick / IMU_RATE - time.time(), 0))
            if tick == IMU_RATE * WARM_UP:
                used, since, delays = processes.cpu_seconds(process.pid), allowed(), []
            sample.header.stamp = to_stamp(t := time.time() + LEAD)
            scan_number, since_scan = divmod(tick, IMU_RATE // SCAN_RATE)
            if not since_scan:
                row = READINGS[scan_number % len(READINGS)].tolist()
                scan, sent = (
                    to_scan([Rssi(t, str(n), v) for n, v in enumerate(row)], ""),
                    time.time(),
                )
                radio.publish(scan)
                while time.time() < sent + 0.09 and not any(
                    seconds(p.header.stamp) > t - 1e-5 for p in poses.take()
                ):
                    time.sleep(1e-4)
                delays.append(time.time() - sent)
            imu.publish(sample)
        load = (processes.cpu_seconds(process.pid) - used) / (allowed() - since)
        time.sleep(2.5)
        values = {v.key: v.value for report in reports.take() for v in report.status[0].values}
    node.destroy_node()
    rclpy.shutdown()
    median, long = (1e3 * np.percentile(delays, [50, 99])).tolist()
    if command[0] != "tracker_node":
        return Cost(load, median, long, 0, "")
    if "imu received" not in values:
        raise RuntimeError("tracker_node sent no diagnostics, so its lost samples are unknown")
    return Cost(load, median, long, count - int(values["imu received"]), values["effort"])


def traffic(work: Path, speed: float = 1.0) -> Iterator[str]:
    """A 200 Hz IMU and 10 Hz scans of 12 anchors in, and 30 Hz out."""
    (site := work / "twelve.csv").write_text(
        "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(ANCHORS))
    )
    ours = _under_traffic(["tracker_node"], speed, site=site)
    empty = _under_traffic(EMPTY_NODE, speed)
    core = "a core" if speed == 1 else f"a core at {speed:.0%} of its speed"
    ratio = ours.load / empty.load
    yield f"tracker_node: {ours.load:.0%} of {core}, {ratio:.2f} times the empty node"
    yield f"{ours.lost} IMU samples lost, at an effort of {ours.effort}"
    yield f"scan to pose, median: {ours.median_delay:.1f} ms, against {empty.median_delay:.1f} ms"
    yield f"99th percentile: {ours.long_delay:.1f} ms, against {empty.long_delay:.1f} ms"


def traffic_on_a_pi(work: Path) -> Iterator[str]:
    """The same on a core that is as slow as a Raspberry Pi's."""
    return traffic(work, PI_SPEED)


def hour(work: Path) -> Iterator[str]:
    """Memory while the warehouse plays for a simulated hour."""
    text = (BUILT_IN / "warehouse.yaml").read_text().replace("duration: 120", "duration: 3600")
    (scenario := work / "hour.yaml").write_text(text)
    rss_loc("simulate", "warehouse", "-o", run := work / "warehouse")
    rss_loc(
        "calibrate",
        "--survey",
        run / "survey.csv",
        "--map",
        run / "map.yaml",
        "-o",
        site := run / "site.npz",
    )
    with (
        processes.running("tracker_node", site=site, use_sim_time=True, frequency=1) as tracker,
        processes.running("simulator_node", scenario=scenario, speed=25) as simulator,
    ):
        sizes = []
        while simulator.poll() is None:
            time.sleep(1)
            sizes.append(processes.megabytes(tracker.pid, "VmRSS"))
    yield f"memory after 20 and 60 minutes: {sizes[len(sizes) // 3]:.0f} and {sizes[-1]:.0f} MB"
