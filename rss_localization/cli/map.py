"""Make a site from recordings of driving or walking around, with no survey. See docs/mapping.md."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.checkup import check_surveys
from rss_localization.cli.map_floors import Mapped, add_force, map_recordings
from rss_localization.errors import InputError
from rss_localization.io.atomic import write_text, writing
from rss_localization.io.floor_inputs import read_floors
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import write_track
from rss_localization.site.building import Building
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.calibration.floors import calibrate_floors
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import Estimate, TrackerSettings
from rss_localization.tracking.self_test import self_test


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser, "recordings", nargs="+")
    parser.add_argument("--anchors", type=Path, metavar="F", help="Some or all, as id,x,y[,z].")
    parser.add_argument(
        "--survey",
        type=Path,
        nargs="+",
        action="extend",
        metavar="F",
        help="Tables of x,y[,z],source,rssi that cover a part of the site.",
    )
    parser.add_argument("--map", type=Path, metavar="YAML", help="A nav2 occupancy map.")
    parser.add_argument("--site", type=Path, help="An existing site, to extend and keep fresh.")
    options.add_settings(parser, TrackerSettings, "motion", "height", "seed")
    options.add_streams(parser)
    parser.add_argument(
        "--start",
        type=options.numbers("X,Y,YAW"),
        metavar="X,Y,YAW",
        help="The first pose of every recording, such as a dock. Default: start.csv.",
    )
    parser.add_argument(
        "--tracks",
        dest="track_folder",
        type=Path,
        metavar="DIR",
        help="Write each solved path here.",
    )
    parser.add_argument(
        "--report", type=Path, metavar="HTML", help="Write a page with the paths before and after."
    )
    add_force(parser)
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    options.add_output(parser, "The site file, such as site.npz.", is_site=True)


def run(args: argparse.Namespace) -> None:
    """Solve for the paths, and calibrate along them."""
    settings = options.read_settings(args, TrackerSettings)
    tracks = _track_files(args) if args.track_folder else {}
    check_surveys(args.survey or ())
    known = _known(args, settings)
    walls = read_map(args.map) if args.map and not known else None
    mapped = map_recordings(args, settings, known, walls)
    options.save_site(args.output, mapped.site)
    for name, file in tracks.items():
        if estimates := sorted(_estimates(mapped, name), key=lambda estimate: estimate.t):
            with writing(args.track_folder):
                args.track_folder.mkdir(parents=True, exist_ok=True)
            write_track(file, estimates)
    if args.report:
        from rss_localization.evaluation.map_report import map_report

        write_text(args.report, map_report(args.output.name, mapped.floors))
    print(f"Wrote {args.output} with {len(mapped.site.ids)} sources.")


def _known(args: argparse.Namespace, settings: TrackerSettings) -> Site | Building | None:
    """All that has been given, as a site to locate the runs in."""
    site = load_site(args.site) if args.site else None
    if isinstance(site, Building) and (args.anchors or args.survey or args.map):
        raise InputError(f"{args.site} has several floors: give its other inputs to calibrate")
    if isinstance(site, Building) or not (args.anchors or args.survey):
        return (
            replace(site, walls=read_map(args.map)) if isinstance(site, Site) and args.map else site
        )
    surveys = [("", path) for path in args.survey or ()]
    height = math.nan if settings.height is None else settings.height
    floors = read_floors(args.anchors, surveys, (), height)
    if len(floors) > 1:
        if site or args.map:
            raise InputError("the tables name several floors: calibrate them, and give that --site")
        return calibrate_floors(floors, test=self_test)[0]
    (own,), walls = floors.values(), read_map(args.map) if args.map else None
    if site:
        own.surveys += [site.survey] if site.survey.sources else []
        own.anchors, walls = own.anchors or site.anchors, walls or site.walls
    known = calibrate(own.anchors, Survey.chain(own.surveys) if own.surveys else None, walls).site
    return replace(known, mapped=site.mapped) if site else known


def _estimates(mapped: Mapped, name: str) -> Iterator[Estimate]:
    for floor, (_, solution) in mapped.floors.items():
        label, building = floor or (None, None)
        for path in (path for path in solution.paths if path.run.name == name):
            for estimate in path.estimates():
                yield replace(estimate, floor=label, building=building or None)


def _track_files(args: argparse.Namespace) -> dict[str, Path]:
    """By the name of the run."""
    files, owners = {}, dict[Path, Path]()
    for path in args.recordings:
        name = path.resolve().name if path.is_dir() else path.stem
        files[str(path)] = file = args.track_folder / f"{name}.csv"
        if owners.setdefault(file, path).resolve() != path.resolve():
            raise InputError(f"{owners[file]} and {path} would both be written to {file}")
    options.check_outputs(args, owners)
    return files
