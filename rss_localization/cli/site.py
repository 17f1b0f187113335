"""Describe a site, find which sources have changed, or put it into another frame."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.site_summary import SiteSummary
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io import outputs
from rss_localization.io.atomic import write_text
from rss_localization.io.floor_inputs import floor_labelled
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import load_site
from rss_localization.site.building import Building
from rss_localization.site.description import floors_of
from rss_localization.site.frame_change import Similarity, moved
from rss_localization.site.site import Site
from rss_localization.site.wall_fit import LookAlikeError, fit_to_walls
from rss_localization.tracking import TrackerSettings

FARTHEST = 1e8  # m; beyond any map projection's coordinates
MOST_PLAY = 0.5  # m, beyond which an aligned site is worth a warning


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    pose = options.numbers("X,Y,YAW")
    parser.add_argument("site", type=Path, metavar="SITE", help="A site file or an anchors table.")
    job = parser.add_mutually_exclusive_group()
    job.add_argument(
        "--against",
        type=Path,
        nargs="+",
        metavar="RECORDING",
        help="Later recordings, or another site: say which sources have changed.",
    )
    job.add_argument(
        "--move", type=pose, metavar="X,Y,YAW", help="The old frame's pose in the new one."
    )
    job.add_argument("--align", type=Path, metavar="YAML", help="Fit the site to a nav2 map.")
    parser.add_argument(
        "--near",
        type=pose,
        metavar="X,Y,YAW",
        help="For --align: the old frame's pose in the map, within 3 m and 0.5 rad.",
    )
    parser.add_argument("--floor", metavar="FLOOR", help="For --align: the floor of the map.")
    options.add_settings(parser, TrackerSettings, "motion", "height", "seed")
    parser.add_argument("--report", type=Path, metavar="HTML", help="Write a page that draws it.")
    parser.add_argument("--json", action="store_true", help="Print JSON, for a program.")
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="The site file that is moved or aligned."
    )
    parser.set_defaults(writes_site=True)


def run(args: argparse.Namespace) -> None:
    """Do the one job that was asked for, and describe the result."""
    if bool(args.output) != bool(args.move or args.align):
        raise InputError("--move and --align need -o, and nothing else takes it")
    if (args.near or args.floor) and not args.align:
        raise InputError("--near and --floor go with --align")
    site, notes, comparisons = load_site(args.site), list[str](), None
    if args.move:
        site = moved(site, _frame_at(args.move))
    elif args.align:
        site, notes = _aligned(site, args)
    elif args.against:
        from rss_localization.cli.site_against import compare_with

        comparisons = compare_with(site, args.against, options.read_settings(args, TrackerSettings))
    if args.output:
        if kept := outputs.store_site(args.output, site):
            notes.append(f"The site that was there is kept as {kept}.")
        notes.append(f"Wrote {args.output}.")
    path, floors = args.output or args.site, floors_of(site)
    summary = SiteSummary(floors, path.stat().st_mtime, comparisons)
    lines = [*notes, *summary.lines()]
    if args.report:
        from rss_localization.evaluation.site_report import description_report

        write_text(args.report, description_report(path.name, floors, lines, summary.table()))
    if args.json:
        print(json.dumps(summary.as_json(), indent=1, allow_nan=False))
    else:
        print(*lines, *summary.table_lines(), sep="\n")


def _frame_at(pose: list[float]) -> Similarity:
    if max(map(abs, pose[:2])) > FARTHEST:
        raise InputError(f"a frame must lie within {FARTHEST:.0e} m of the other")
    return Similarity.of_pose(*pose)


def _aligned(site: Site | Building, args: argparse.Namespace) -> tuple[Site | Building, list[str]]:
    """All floors move with the one that gets the map. Also what to tell the user."""
    floors, walls, number = floors_of(site), read_map(args.align), 0
    if isinstance(site, Building):
        if not args.floor:
            raise InputError("the site has several floors: name the map's with --floor")
        number = site.floors.index(floor_labelled(site.floors, args.floor))
    places = list(floors.values())[number].places
    if not len(places):
        raise InputError(f"{args.site}: has no survey or path to fit to the map: use --move")
    with prefixed(args.align):
        try:
            fit = fit_to_walls(
                places[:, 0] + 1j * places[:, 1], walls, args.near and _frame_at(args.near)
            )
        except LookAlikeError as error:
            how = "more exactly" if args.near else "roughly"
            raise InputError(f"{error}: say {how} where it is with --near X,Y,YAW") from error
    if fit.play > MOST_PLAY:
        warn(f"the walls leave the site {fit.play:.1f} m of play, which its ellipses now include")
    site = moved(site, fit.change)
    sites = [own.displaced_by(fit.play) for own in floors_of(site).values()]
    sites[number] = replace(sites[number], walls=walls, bounds=walls.free_bounds())
    note = (
        f"The old frame is at {fit.change.pose_text} in the map, and its lengths are multiplied "
        f"by {fit.change.scale:.3f}. {fit.blocked:.0%} of its places are off the free space."
    )
    notes = [note] if args.report else [note, "Check the overlay that --report draws."]
    return site.with_sites(sites) if isinstance(site, Building) else sites[0], notes
