"""Make a site file from anchors, a survey, or both, and say what error a robot can expect."""

import argparse
from pathlib import Path

import numpy as np

from rss_localization.cli.calibration_summary import print_distance_errors, print_summary
from rss_localization.cli.checkup import check_surveys
from rss_localization.cli.options import add_output, numbers, save_site
from rss_localization.errors import InputError
from rss_localization.io.atomic import write_text
from rss_localization.io.floor_inputs import OnFloor, floor_labelled, read_floors
from rss_localization.io.tables.floors import NO_FLOOR
from rss_localization.io.tables.sites import write_anchors
from rss_localization.site.building import Building, Floor
from rss_localization.site.calibration.calibrate import Calibration, calibrate
from rss_localization.site.calibration.disagreement import warn_of_disagreement
from rss_localization.site.calibration.distance_models import MODELS
from rss_localization.site.calibration.floors import calibrate_floors
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, Survey
from rss_localization.tracking.self_test import self_test


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "--anchors", type=Path, metavar="F", help="A table of id,x,y[,z][,floor][,t]."
    )
    parser.add_argument(
        "--survey",
        type=_on_floor,
        nargs="+",
        action="extend",
        metavar="[FLOOR=]F",
        help="Tables of x,y[,z][,floor],source,rssi, or bags and recordings with truth.",
    )
    parser.add_argument(
        "--map",
        type=_on_floor,
        nargs="+",
        action="extend",
        metavar="[FLOOR=]YAML",
        help="A nav2 occupancy map, or one for each floor.",
    )
    parser.add_argument(
        "--elevation",
        type=_elevation,
        nargs="+",
        action="extend",
        metavar="FLOOR=Z",
        help="The z of a floor's surface. Default: from the tables' z, or else 3.5 m a storey.",
    )
    parser.add_argument("--floor", metavar="FLOOR", help="Make a site of this floor alone.")
    parser.add_argument(
        "--height",
        type=numbers("M"),
        metavar="M",
        help="The antenna's z, for a survey that has none.",
    )
    parser.add_argument(
        "--model",
        choices=("auto", *MODELS),
        default="auto",
        action=_ChooseModel,
        help="RSSI to distance, for `range` and `--filter kalman`. If given, each model's error is "
        "listed. Default: auto, each anchor's best.",
    )
    parser.set_defaults(list_models=False)
    parser.add_argument(
        "--fitted-anchors", type=Path, metavar="F", help="Write all positions, stated or fitted."
    )
    parser.add_argument("--report", type=Path, metavar="HTML", help="Write a page with each fit.")
    add_output(parser, "The site file, such as site.npz.", is_site=True)


def run(args: argparse.Namespace) -> None:
    """Calibrate, save and report."""
    if not (args.anchors or args.survey):
        raise InputError("give --anchors, --survey, or both")
    surveys, maps = args.survey or [], args.map or []
    check_surveys(path for _, path in surveys)
    floors = read_floors(args.anchors, surveys, maps, *args.height or ())
    for label, z in args.elevation or ():
        floors[floor_labelled(floors, label)].elevation = z
    for floor, inputs in floors.items():
        warn_of_disagreement(inputs.surveys, floor.label)
    site: Site | Building
    if args.floor or len(floors) == 1:
        own = floors[floor_labelled(floors, args.floor) if args.floor else next(iter(floors))]
        survey = Survey.chain(own.surveys) if own.surveys else None
        results = {NO_FLOOR: calibrate(own.anchors, survey, own.walls, args.model, test=self_test)}
        site = results[NO_FLOOR].site
    else:
        site, in_order = calibrate_floors(floors, args.model, test=self_test)
        results = dict(zip(site.floors, in_order, strict=True))
    save_site(args.output, site)
    if args.fitted_anchors:
        write_anchors(args.fitted_anchors, _best_positions(site, results))
    if args.report:
        from rss_localization.evaluation.site_report import site_report

        write_text(args.report, site_report(args.output.name, results))
    for number, (floor, result) in enumerate(results.items()):
        if isinstance(site, Building):
            sources, z = len(result.site.ids), site.elevations[number]
            print(f"Floor {floor.label}, at z = {z:.1f} m, has {sources} sources.")
        print_summary(result, in_full=len(results) == 1)
        if args.list_models:
            print_distance_errors(result, args.model)
    on_floors = f" on {len(results)} floors" * (len(results) > 1)
    print(f"Wrote {args.output} with {len(site.ids)} sources{on_floors}.")


class _ChooseModel(argparse.Action):
    """Few users need the distance models, so only those who name one are shown their table."""

    def __call__(
        self, _: object, namespace: argparse.Namespace, values: object, option_string: object = None
    ) -> None:
        namespace.model, namespace.list_models = values, True


def _on_floor(text: str) -> OnFloor:
    """`FLOOR=FILE`, unless all of it is a file's name."""
    label, _, rest = text.partition("=")
    return (
        (label, Path(rest).expanduser()) if rest and not Path(text).exists() else ("", Path(text))
    )


def _elevation(text: str) -> tuple[str, float]:
    label, _, z = text.rpartition("=")
    return label, numbers("Z")(z)[0]


def _best_positions(
    whole: Site | Building, results: dict[Floor, Calibration]
) -> dict[Floor, Anchors]:
    """A level survey cannot fit a height, so only stated ones are given."""
    found = {}
    for number, (floor, result) in enumerate(results.items()):
        site, own = result.site, np.arange(len(result.site.ids))
        if isinstance(whole, Building):
            homes = whole.loudest.argmax(axis=0)
            homes[: len(whole.anchor_floors)] = whole.anchor_floors
            own = np.setdiff1d(whole.rows_on(number)[homes == number], [-1])
        positions = np.column_stack([site.centres[own, :2].round(3), site.stated[own, 2]])
        found[floor] = Anchors(tuple(site.ids[row] for row in own), positions)
    return found
