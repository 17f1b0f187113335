"""`make demo`: the tutorial's nodes and a team, without `ros2 launch`, which wheels lack."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

OUTPUT = Path("demo-output")
SPEED = 8
DOCK = "3,2,1.571"  # where the simulated robot starts, so that the map is in the frame of the truth
TIMEOUT = 120  # s


def start(executable: str, *ros_args: str, **parameters: object) -> "subprocess.Popen[bytes]":
    """Start a node."""
    pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    return subprocess.Popen([executable, "--ros-args", "--log-level", "warn", *ros_args, *pairs])


def rss_loc(*words: object) -> None:
    """Run the command, quietly."""
    subprocess.run(["rss-loc", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def finish(leader: "subprocess.Popen[bytes]", others: list["subprocess.Popen[bytes]"]) -> int:
    """Wait for one node, then stop the other nodes."""
    try:
        return leader.wait(TIMEOUT)
    finally:
        for process in (leader, *others):
            process.send_signal(signal.SIGINT)
        for process in (leader, *others):
            process.wait()


def one_robot(out: Path) -> int:
    """Drive around a building of which nothing is known, save the map, and localize in it."""
    out.mkdir()
    site, report = out / "site.npz", out / "map.html"
    mapper = start("mapper_node", output=site, report=report, start=DOCK, use_sim_time="true")
    if finish(start("simulator_node", speed=SPEED), [mapper]) or not site.exists():
        return 1
    print(f"Map: {report}\nIt localizes in that map, from no initial pose:", flush=True)
    evaluator = start("evaluator_node", site=site, plot=out / "track.png", idle_timeout=1.0)
    tracker = start("tracker_node", site=site, use_sim_time="true")
    return finish(evaluator, [tracker, start("simulator_node", speed=SPEED)])


def team(scenario: str) -> int:
    """Robots of which one hears no anchor."""
    out = OUTPUT / scenario
    rss_loc("simulate", scenario, "-o", out)
    site, robots = out / "anchors.csv", sorted(path.name for path in out.iterdir() if path.is_dir())
    evaluator = start(
        "evaluator_node",
        site=site,
        robots=",".join(robots),
        plot=out / "track.png",
        idle_timeout=1.0,
    )
    shared = {
        "site": site,
        "height": 0.3,
        "frequency": 5,
        "particles": 1000,
        "use_sim_time": "true",
    }
    members = [start("cooperative_node", "-r", f"__ns:=/{robot}", **shared) for robot in robots]
    return finish(
        evaluator, [*members, start("simulator_node", scenario=scenario, speed=SPEED / 2)]
    )


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    # Its own domain, so that its clock and TF cannot reach a robot that runs on this machine.
    os.environ["ROS_DOMAIN_ID"] = str(80 + os.getpid() % 20)
    shutil.rmtree(OUTPUT, ignore_errors=True)
    OUTPUT.mkdir()
    print(
        "One robot drives round once, with RSSI, an IMU and odometry, and saves a map.", flush=True
    )
    status = one_robot(OUTPUT / "robot")
    print("A team, from ranges and odometry. The scout hears no anchor:", flush=True)
    status = status or team("team")
    print("A team, from RSSI and odometry, that learns its path loss as it drives:", flush=True)
    sys.exit(status or team("team-rssi"))
