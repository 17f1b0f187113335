"""demo.launch.py: a simulated robot with its tracker."""

from pathlib import Path

from ament_index_python.packages import get_package_prefix

from rss_localization.nodes.launching.plans import (
    PACKAGE,
    SAVING_TIME,
    SIMULATED,
    Command,
    Given,
    Process,
    RosNode,
    output_folder,
    positive,
)
from rss_localization.nodes.runtime.parameters import expand_home

ARGUMENTS = {
    "scenario": ("warehouse", "A scenario with one robot and a survey."),
    "speed": ("4", "Simulated seconds per real second, if the machine can."),
    "output": ("", "A new or empty folder. Default: a temporary one."),
}


def plan(given: Given, *_: object) -> list[Process]:
    """Simulate a survey, calibrate a site from it, and then track and evaluate a run."""
    playback = {"scenario": expand_home(given["scenario"]), "speed": positive(given, "speed")}
    playback["wait_for"] = "tracker_node,evaluator_node"
    out = output_folder(given, "demo")
    site = str(out / "site.npz")
    results = {"site": site, "plot": str(out / "track.png"), "report": str(out / "report.html")}
    nodes = [
        RosNode("evaluator_node", results, required=True, stop_time=SAVING_TIME),
        RosNode("tracker_node", {"site": site, **SIMULATED}, required=True),
        RosNode("simulator_node", playback, ending="the demo has ended"),
    ]
    tables = "--anchors", out / "anchors.csv", "--survey", out / "survey.csv"
    calibrate = Command(_rss_loc("calibrate", *tables, "-o", site), then=nodes)
    return [Command(_rss_loc("simulate", playback["scenario"], "-o", out), then=[calibrate])]


def _rss_loc(*words: object) -> list[str]:
    program = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, "rss-loc")
    return [str(word) for word in (program, *words)]
