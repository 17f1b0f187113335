"""What floors cost: a real building of four, and a simulated campus of twenty."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import processes
from benchmarks.cases import TRACKING, calibrated, data_folder
from benchmarks.timing import best_time
from rss_localization.arrays import Floats, Ints
from rss_localization.io import load_site, read_recording, save_site
from rss_localization.measurements import Measurement, Rssi
from rss_localization.site.building import Building, Floor
from rss_localization.site.calibration.floors import FloorInputs, calibrate_floors
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

FLOORS, SOURCES, SPAN, SURVEYED = 20, 10_000, (150.0, 100.0), 600  # the last two of each floor
WEAKEST = -88.0  # dBm


def _tracking(site: Site | Building, run: Sequence[Measurement], motion: str) -> float:
    return best_time(
        lambda: list(replay(Tracker(site, TrackerSettings(motion=motion)), run, 0.1)), 2
    )


def tower(work: Path) -> Iterator[str]:
    """A run on the whole building, and on its own floor alone."""
    site = load_site(calibrated(TRACKING["tower"], work))
    assert isinstance(site, Building)
    run = read_recording(data_folder() / "tower/runs/f3_walk3")
    whole, alone = (_tracking(own, run, "walking") for own in (site, site.site_of(1)))
    yield f"tracking on four floors: {whole / alone:.2f} times the cost of one"


def _heard(floor: int, xy: Floats, rng: np.random.Generator) -> tuple[Ints, list[str], Floats]:
    """Each reading's row of `xy`, its source and its RSSI."""
    places = np.random.default_rng(0).uniform((0, 0), SPAN, (SOURCES, 2))
    apart = np.abs(np.arange(SOURCES) % FLOORS - floor)
    near = np.flatnonzero(apart < 3)
    squared = ((xy[:, None] - places[near]) ** 2).sum(axis=2) + (2 + 3.5 * apart[near]) ** 2
    shadowing = 4 * np.sin(xy[:, :1] / 5 + near) * np.sin(xy[:, 1:] / 5 + near**2)
    rssi = rng.normal(-45 - 15 * np.log10(squared) - 15 * apart[near] + shadowing, 3).round()
    rows, columns = np.nonzero(rssi > WEAKEST)
    return rows, [f"ap{n}" for n in near[columns]], rssi[rows, columns]


def _campus(path: Path) -> None:
    rng, floors = np.random.default_rng(1), {}
    for floor in range(FLOORS):
        xy = rng.uniform((0, 0), SPAN, (SURVEYED, 2))
        rows, sources, rssi = _heard(floor, xy, rng)
        survey = Survey.of(np.column_stack([xy, np.ones(SURVEYED)])[rows], sources, rssi)
        floors[Floor(str(floor))] = FloorInputs(surveys=[survey])
    save_site(path, calibrate_floors(floors)[0])


def _walk(floor: int, start: float, seconds: int) -> list[list[Rssi]]:
    """A scan a second."""
    xy = np.linspace((40, 50), (40 + 0.5 * seconds, 50), seconds)
    rows, sources, rssi = _heard(floor, xy, np.random.default_rng(floor))
    readings = list(map(Rssi, (start + rows).tolist(), sources, rssi.tolist()))
    return [[r for r in readings if r.t == start + second] for second in range(seconds)]


def _in_the_node(path: Path) -> str:
    """It visits every floor."""
    import rclpy
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import String

    from rss_localization.msg import RssiScan
    from rss_localization.nodes.playing.robot_topics import to_scan
    from rss_localization.nodes.runtime.conversions import to_stamp

    rclpy.init()
    node, found = rclpy.create_node("traffic"), list[str]()
    radio, clock = (
        node.create_publisher(RssiScan, "rssi", 99),
        node.create_publisher(Clock, "/clock", 1),
    )
    node.create_subscription(String, "floor", lambda floor: found.append(floor.data), 99)
    began = time.monotonic()
    with processes.running("tracker_node", site=path, use_sim_time=True) as process:
        while not radio.get_subscription_count():
            time.sleep(0.01)
        starting = time.monotonic() - began
        time.sleep(1)
        for scan in (scan for n in range(FLOORS) for scan in _walk(n, 10.0 + 12 * n, 12)):
            clock.publish(Clock(clock=to_stamp(scan[0].t)))
            radio.publish(to_scan(scan, ""))
            time.sleep(0.25)
            rclpy.spin_once(node, timeout_sec=0)
        memory = processes.megabytes(process.pid)
    node.destroy_node()
    rclpy.shutdown()
    return f"the node starts in {starting:.1f} s, and takes {memory:.0f} MB on {len(found)} floors"


def campus(work: Path) -> Iterator[str]:
    """20 floors and 10,000 sources."""
    if not (path := work / "campus.npz").exists():
        _campus(path)
    site = load_site(path)
    assert isinstance(site, Building)
    yield f"a campus of {len(site.ids)} sources, in a file of {path.stat().st_size / 1e6:.0f} MB"
    run = [reading for scan in _walk(9, 0.0, 120) for reading in scan]
    whole, alone = map(partial(_tracking, run=run, motion="none"), (site, site.site_of(9)))
    yield f"an update costs {whole / alone:.2f} times that of one floor"
    yield _in_the_node(path)
