"""What `tracker_node` costs, beside a node that does nothing."""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import processes
from benchmarks.cases import rss_loc
from benchmarks.step_speed import ANCHORS, READINGS
from rss_localization.io.formats.scenario_file import BUILT_IN
from rss_localization.measurements import Rssi

WARM_UP, MEASURED, IMU_RATE, SCAN_RATE = 5, 30, 200, 10
LEAD = 0.5  # s; a scan is stamped this far ahead, so that its pose is known by its stamp


def _under_traffic(command: Sequence[str], **parameters: object) -> tuple[float, float, int]:
    """Share of a core, 99th percentile of the delay in seconds, and IMU samples that were lost."""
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
    with processes.running(*command, **parameters) as process:
        while not (imu.get_subscription_count() and radio.get_subscription_count()):
            time.sleep(0.1)
        time.sleep(2)
        start, count = time.time(), IMU_RATE * (WARM_UP + MEASURED)
        for tick in range(count):
            time.sleep(max(start + tick / IMU_RATE - time.time(), 0))
            if tick == IMU_RATE * WARM_UP:
                used, delays = processes.cpu_seconds(process.pid), []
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
        share = (processes.cpu_seconds(process.pid) - used) / MEASURED
        time.sleep(2.5)
        values = {v.key: v.value for report in reports.take() for v in report.status[0].values}
    node.destroy_node()
    rclpy.shutdown()
    if command[0] != "tracker_node":
        return share, float(np.percentile(delays, 99)), 0
    if "imu received" not in values:
        raise RuntimeError("tracker_node sent no diagnostics, so its lost samples are unknown")
    return share, float(np.percentile(delays, 99)), count - int(values["imu received"])


def traffic(work: Path) -> Iterator[str]:
    """A 200 Hz IMU and 10 Hz scans of 12 anchors in, and 30 Hz out."""
    (site := work / "twelve.csv").write_text(
        "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(ANCHORS))
    )
    ours = _under_traffic(["tracker_node"], site=site)
    empty = _under_traffic([sys.executable, "-m", "benchmarks.peers.echo_node"])
    yield f"tracker_node: {ours[0]:.0%} of a core, {ours[0] / empty[0]:.2f} times the empty node"
    yield f"{ours[2]} IMU samples lost"
    yield f"scan to pose, 99th percentile: {1e3 * ours[1]:.1f} ms, against {1e3 * empty[1]:.1f} ms"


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
