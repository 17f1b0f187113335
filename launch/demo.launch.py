"""A simulated robot and its tracker. It prints the error, leaves a plot and stops."""

import tempfile
from pathlib import Path

from launch.actions import Shutdown

from rss_localization.nodes.launching import after, command, launch_with, node


def create(context):
    given = context.launch_configurations
    out = Path(given["output"] or tempfile.mkdtemp(prefix="rss-loc-demo-"))
    site, scenario = str(out / "site.npz"), given["scenario"]
    simulate = command("simulate", scenario, "-o", out)
    calibrate = command(
        "calibrate", "--anchors", out / "anchors.csv", "--survey", out / "survey.csv", "-o", site
    )
    evaluator = node("evaluator_node", site=site, plot=str(out / "track.png"), idle_timeout=2.0)
    tracker = node("tracker_node", site=site, use_sim_time=True)
    simulator = node("simulator_node", scenario=scenario, speed=float(given["speed"]))
    return [
        after(simulate, calibrate),
        after(calibrate, evaluator, tracker, simulator),
        after(evaluator, Shutdown(reason="the demo has ended")),
        after(tracker),
        after(simulator),
        simulate,
    ]


def generate_launch_description():
    arguments = {
        "scenario": ("warehouse", "A scenario with one robot and a survey."),
        "speed": ("4", "Simulated seconds per real second."),
        "output": ("", "A new or empty folder. Default: a temporary one."),
    }
    return launch_with(arguments, create)
