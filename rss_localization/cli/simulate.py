"""Write a recording with its truth, anchors, survey and map, from a scenario."""

import argparse

import numpy as np

from rss_localization.cli import options
from rss_localization.io.atomic import new_folder
from rss_localization.io.formats.occupancy_map import write_map
from rss_localization.io.formats.scenario_file import BUILT_IN, read_scenario
from rss_localization.io.tables.floors import NO_FLOOR
from rss_localization.io.tables.recordings import write_recording
from rss_localization.io.tables.sites import write_anchors, write_survey
from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.building import Floor
from rss_localization.site.survey import Anchors


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    names = ", ".join(sorted(path.stem for path in BUILT_IN.glob("*.yaml")))
    parser.add_argument("scenario", help=f"A YAML file (docs/simulation.md), or one of: {names}.")
    parser.add_argument("--seed", type=options.seed, default=0, metavar="N", help="Default: 0.")
    options.add_output(parser, "A new or empty folder.")


def run(args: argparse.Namespace) -> None:
    """Simulate and write. Several robots get a subfolder each."""
    scenario = read_scenario(args.scenario)
    with new_folder(args.output) as folder:
        runs = simulate(scenario, args.seed)
        for name, robot in runs.items():
            own = folder / name if len(runs) > 1 else folder
            write_recording(own, robot.measurements, robot.truth, robot.floors)
        floors = {Floor(name): z for name, z in scenario.floors.items()} or {NO_FLOOR: 0.0}
        anchors = scenario.anchors
        homes, names = scenario.floor_at(anchors.positions[:, 2]), np.array(anchors.ids)
        placed = {
            floor: Anchors(tuple(names[homes == n].tolist()), anchors.positions[homes == n])
            for n, floor in enumerate(floors)
        }
        write_anchors(folder / "anchors.csv", placed)
        surveys = {
            floor: survey
            for floor, z in floors.items()
            if (survey := simulate_survey(scenario, args.seed, elevation=z))
        }
        if surveys:
            write_survey(folder / "survey.csv", surveys)
        if walls := rasterise(scenario):
            write_map(folder / "map.yaml", walls)
    print(f"Wrote {scenario.duration:g} s of {', '.join(runs)} to {args.output}.")
