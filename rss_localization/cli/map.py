"""Make a site from recordings of driving or walking around, with no survey. See docs/mapping.md."""

import argparse
from dataclasses import replace
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.map_runs import check_outputs, map_recordings
from rss_localization.errors import InputError
from rss_localization.io.atomic import check_writable, write_text
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import load_one_floor, save_site
from rss_localization.io.formats.track_file import write_track
from rss_localization.io.tables.sites import read_anchors, read_survey
from rss_localization.mapping.mapper import Mapper
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.site.walls import Walls
from rss_localization.tracking import TrackerSettings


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
    parser.add_argument("--tracks", type=Path, metavar="DIR", help="Write each solved path here.")
    parser.add_argument(
        "--report", type=Path, metavar="HTML", help="Write a page with the paths before and after."
    )
    parser.add_argument("--overwrite", action="store_true", help="Let OUT be the input site.")
    options.add_output(parser, "The site file, such as site.npz.")


def run(args: argparse.Namespace) -> None:
    """Solve for the paths, and calibrate along them."""
    settings = options.read_settings(args, TrackerSettings)
    surveys = [file for path in args.survey or () for file in options.files_of(path)]
    check_outputs(args, args.anchors, args.map, *surveys)
    tracks = _track_files(args) if args.tracks else {}
    walls = read_map(args.map) if args.map else None
    site, solution = map_recordings(args, Mapper(settings, _known(args, settings, walls), walls))
    save_site(args.output, site)
    for path in solution.paths if tracks else ():
        args.tracks.mkdir(exist_ok=True)
        write_track(tracks[path.run.name], path.estimates())
    if args.report:
        from rss_localization.evaluation.map_report import map_report

        write_text(args.report, map_report(args.output.name, site, solution))
    print(f"Wrote {args.output} with {len(site.ids)} sources.")


def _known(args: argparse.Namespace, settings: TrackerSettings, walls: Walls | None) -> Site | None:
    """All that has been given, as a site to locate the runs in."""
    site = load_one_floor(args.site, "map") if args.site else None
    if not (args.anchors or args.survey):
        return replace(site, walls=walls) if site and walls else site
    height = () if settings.height is None else (settings.height,)
    surveys = [read_survey(path, *height) for path in args.survey or ()]
    surveys += [site.survey] if site and site.survey.sources else []
    anchors = read_anchors(args.anchors) if args.anchors else site.anchors if site else None
    survey = Survey.chain(surveys) if surveys else None
    known = calibrate(anchors, survey, walls or (site.walls if site else None)).site
    return replace(known, mapped=site.mapped) if site else known


def _track_files(args: argparse.Namespace) -> dict[str, Path]:
    """By the name of the run."""
    check_writable(args.tracks)
    if args.tracks.exists() and not args.tracks.is_dir():
        raise InputError(f"{args.tracks}: --tracks needs a folder")
    inputs = [args.anchors, *(args.survey or ()), *args.recordings]
    files, owners = {}, dict[Path, Path]()
    for path in args.recordings:
        name = path.resolve().name if path.is_dir() else path.stem
        files[str(path)] = file = args.tracks / f"{name}.csv"
        if owners.setdefault(file, path).resolve() != path.resolve():
            raise InputError(f"{owners[file]} and {path} would both be written to {file}")
        if file.exists():
            options.check_output(file, [*inputs, *options.files_of(path)])
    return files
