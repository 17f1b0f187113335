"""`make demo`: a robot maps and localizes, then a team, as ROS processes on a simulator's clock."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from private_run import private_run

from rss_localization.errors import InputError
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.io.tables.floors import NO_FLOOR
from rss_localization.io.tables.sites import write_anchors
from rss_localization.nodes.launching.plans import SAVING_TIME, SIMULATED, RosNode, node_names
from rss_localization.nodes.launching.running import run_plan

OUTPUT = Path("demo-output")
LOG, SITE, ANCHORS = OUTPUT / "log.txt", OUTPUT / "site.npz", OUTPUT / "anchors.csv"
ROBOT, TEAM = "warehouse", "team-rssi"  # scenarios
DOCK = "3,2,1.571"  # where the simulated robot starts, so that the map is in the frame of the truth
SKIP = 10.0  # s that are not scored
POSES = {"frequency": 5.0, **SIMULATED}


def play(heading: str, scenario: str, nodes: Sequence[RosNode]) -> None:
    """As fast as the nodes can follow."""
    print(heading, flush=True)
    playback = {"scenario": scenario, "speed": 1000.0, "wait_for": node_names(nodes)}
    simulator = RosNode("simulator_node", playback, ending="the scenario has ended")
    plan = [*(replace(node, required=True) for node in nodes), simulator]
    if not run_plan(plan, LOG, speaker="simulator_node"):
        raise KeyboardInterrupt


def evaluator(robots: Sequence[str] = ()) -> RosNode:
    """It prints the errors, and leaves the tracks."""
    values = {"robots": ",".join(robots), "tracks": str(OUTPUT), "skip": SKIP}
    return RosNode("evaluator_node", values, stop_time=SAVING_TIME)


def main() -> None:
    """Three runs, and their page."""
    shutil.rmtree(OUTPUT, ignore_errors=True)
    OUTPUT.mkdir()

    # Nobody watches the map grow, so it is solved only when it is saved.
    mapping = {"output": str(SITE), "start": DOCK, "solve_period": 3600.0, **POSES}
    play(
        "1/3  A robot maps an unknown building, from RSSI, an IMU and odometry.",
        ROBOT,
        [RosNode("mapper_node", mapping, stop_time=SAVING_TIME)],
    )
    if not SITE.exists():
        raise InputError(f"the mapper wrote no site: see {LOG}")
    print(f"  Site: {SITE}")

    tracker = RosNode("tracker_node", {"site": str(SITE), **POSES})
    play("2/3  It localizes in that map, with no initial pose.", ROBOT, [tracker, evaluator()])

    team = read_scenario(TEAM)
    write_anchors(ANCHORS, {NO_FLOOR: team.anchors})
    values = {"site": str(ANCHORS), "height": 0.3, "particles": 1000, **POSES}
    member, robots = RosNode("cooperative_node", values), list(team.robots)
    play(
        "3/3  A team localizes from RSSI and odometry. The scout hears no anchor.",
        TEAM,
        [*(replace(member, namespace=name) for name in robots), evaluator(robots)],
    )

    from demo_page import demo_page  # Matplotlib takes seconds to load

    page = demo_page(OUTPUT, SITE, ANCHORS, robots, SKIP)
    write_text(report := OUTPUT / "report.html", page)
    print(f"The map, the track and the team: {report}")


if __name__ == "__main__":
    with private_run():
        main()
