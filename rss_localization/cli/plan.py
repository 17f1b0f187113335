"""Say how well a floor or a network can be localized at best, and where to add an anchor."""

import argparse
from pathlib import Path

import numpy as np

from rss_localization.cli import options
from rss_localization.cooperative import PlanSettings, assess_floor, assess_layout
from rss_localization.io.atomic import write_table
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.tables.networks import read_pairs
from rss_localization.io.tables.sites import read_anchors
from rss_localization.planning.localizability import LayoutOutlook
from rss_localization.site.calibration.calibrate import calibrate

COLUMNS = ("id", "links", "rigid", "unique", "bound", "simple_sdp", "iterative_sdp")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("--anchors", type=Path, required=True, metavar="F", help="A table of id,x,y[,z].")
    add("--nodes", type=Path, metavar="F", help="A network's other nodes, as id,x,y[,z].")
    add("--links", type=Path, metavar="F", help="Its source,receiver pairs. Default: by reach.")
    add("--sdp", action="store_true", help="Run the SDP tests on it too. They need cvxpy.")
    add("--map", type=Path, metavar="YAML", help="The floor. Default: around the anchors.")
    add("--add", type=int, default=1, metavar="N", help="Anchors to suggest. Default: 1.")
    options.add_settings(parser, PlanSettings, *PlanSettings.specs())
    add("--plot", type=Path, metavar="PNG", help="Draw the floor's heat map.")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="Save the nodes' table, or else the floor's.",
    )


def run(args: argparse.Namespace) -> None:
    """Assess and report."""
    settings, anchors = options.read_settings(args, PlanSettings), read_anchors(args.anchors)
    walls = read_map(args.map) if args.map else None
    nodes = read_anchors(args.nodes) if args.nodes else None
    pairs = read_pairs(args.links) if args.links else None
    is_network = args.nodes or args.links or args.sdp  # first, as it may be past a limit
    layout = assess_layout(anchors, nodes, pairs, settings, sdp=args.sdp) if is_network else None
    floor = assess_floor(anchors, settings, walls, args.add)
    on_floor = np.isfinite(floor.bounds)
    if layout:
        header, rows = _report(layout)
    else:
        header = ["x", "y", "bound"]
        cells = zip(*np.nonzero(on_floor), strict=True)
        rows = [
            [f"{v:.3f}" for v in (floor.x[i], floor.y[j], floor.bounds[i, j])] for i, j in cells
        ]
    bounds = floor.bounds[on_floor]
    print(
        f"Best possible error from one scan of the anchors: mean {bounds.mean():.2f} m, "
        f"worst {bounds.max():.2f} m."
    )
    for x, y, mean in floor.additions:
        print(f"Another anchor at {x:.1f}, {y:.1f} takes the mean to {mean:.2f} m.")
    if args.output:
        write_table(args.output, header, rows)
    if args.plot:
        from rss_localization.evaluation.plots import heat_map

        save_figure(args.plot, heat_map(floor, calibrate(anchors, walls=walls).site))


def _report(layout: LayoutOutlook) -> tuple[list[str], list[list[str]]]:
    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.3f}" if isinstance(value, float) else str(value)

    nodes = layout.nodes
    header = [c for c in COLUMNS[1:] if any(getattr(n, c) is not None for n in nodes.values())]
    rows = [[name, *(cell(getattr(node, c)) for c in header)] for name, node in nodes.items()]
    header.insert(0, "id")
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(text.rjust(width) for text, width in zip(row, widths, strict=True)))
    print(f"Rigid: {cell(layout.rigid)}. Globally rigid: {cell(layout.globally_rigid)}.")
    for part in () if layout.globally_rigid else layout.globally_rigid_subgraphs:
        print(f"Globally rigid on their own: {options.some(part, 20)}")
    return header, rows
