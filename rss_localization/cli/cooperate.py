"""Place the nodes of a static network from its links, or track a team through its recording."""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rss_localization.cli import options
from rss_localization.cli.checkup import Checkup, by_stream, doubted
from rss_localization.cli.cooperate_network import place_network
from rss_localization.cooperative import NetworkSettings, TeamMember, TeamSettings
from rss_localization.cooperative.network.solver import ANYWHERE
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.errors import InputError, warn
from rss_localization.evaluation.diagnosis.examination import check_streams
from rss_localization.io.atomic import new_folder
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.formats.track_file import write_track
from rss_localization.io.recording import read_team
from rss_localization.io.tables.sites import read_anchors
from rss_localization.measurements import Measurement
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import UNKNOWN_YAW_VARIANCE, Estimate, Status

STATIC_ONLY, TEAM_ONLY = ("dimensions", "heights"), ("filter", "motion", "smooth")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "input",
        type=Path,
        metavar="LINKS|TEAM",
        help="A table of source,receiver and rssi or range; or a folder with a recording each.",
    )
    parser.add_argument(
        "--anchors",
        "--site",
        type=Path,
        required=True,
        metavar="F",
        help="A table of id,x,y[,z]. A team also takes a site file.",
    )
    parser.add_argument("--map", type=Path, metavar="YAML", help="A nav2 occupancy map.")
    parser.add_argument("--heights", type=Path, metavar="F", help="Links only: a table of id,z.")
    shared = "height", "power", "exponent", "range_noise", "seed"
    options.add_settings(parser, NetworkSettings, "dimensions", *shared)
    of_links, of_team = (kind.specs()["method"].choices for kind in (NetworkSettings, TeamSettings))
    parser.add_argument(
        "--method",
        choices=list(dict.fromkeys(of_links + of_team)),
        help=f"For links: {', '.join(of_links)}. For a team: {', '.join(of_team)}. "
        "The first of each is the default.",
    )
    options.add_flags(parser, TeamSettings, "filter", "motion")
    parser.add_argument(
        "--smooth", action="store_true", default=None, help="A team only: use later data too."
    )
    options.add_streams(parser)
    options.add_output(parser, "For links, a table. For a team, a new folder of tracks.")


def run(args: argparse.Namespace) -> None:
    """Solve and write."""
    is_team = args.input.is_dir() or is_bag(args.input)
    for name in STATIC_ONLY if is_team else TEAM_ONLY:
        if getattr(args, name) is not None:
            raise InputError(f"--{name} is for {'a table of links' if is_team else 'a team'} only")
    (_track_team if is_team else place_network)(args)


def _track_team(args: argparse.Namespace) -> None:
    settings = options.read_settings(args, TeamSettings)
    if args.map and args.anchors.suffix == ".npz":
        raise InputError("give the map to `calibrate`, which stores it in the site file")
    site = (
        calibrate(read_anchors(args.anchors), walls=read_map(args.map)).site
        if args.map
        else load_one_floor(args.anchors, "a team")
    )
    runs = read_team(args.input, args.use)
    checkups = {name: Checkup(args.input / name) for name in runs}
    for name, checkup in checkups.items():  # teammates are sources that the site lacks
        checkup.tell(check_streams(by_stream(runs[name]), site, settings, is_extended=True))
    members = [TeamMember(name, site, settings, smoothing=bool(args.smooth)) for name in runs]
    with new_folder(args.output) as folder:
        tracks = replay_team(members, runs)
        if args.smooth:
            tracks = {member.name: member.smoothed() for member in members}
        if not any(tracks.values()):
            raise InputError(
                f"{args.input}: no robot hears an anchor ({options.some(site.ids, 3)})"
            )
        if any(checkup.doubts_positions for checkup in checkups.values()):
            tracks = {name: list(map(doubted, track)) for name, track in tracks.items()}
        for name, track in tracks.items():
            if not track:
                warn(f"{name} has no path to an anchor")
            write_track(
                folder / f"{name.replace('/', '_')}.csv", track or _nowhere(runs[name], site)
            )
    for member in members:
        for problem in member.problems:
            warn(f"{member.name}: {problem}")
        statuses = Counter(pose.status.value for pose in tracks[member.name])
        print(
            f"{member.name}: {options.shares(statuses) or 'unanchored'}."
            + options.left_out(member.dropped)
        )
    print(f"Wrote {len(members)} tracks to {args.output}.")


def _nowhere(run: Sequence[Measurement], site: Site) -> list[Estimate]:
    x, y = site.bounds.mean(axis=0).tolist()
    spread = np.diag([ANYWHERE**2, ANYWHERE**2, UNKNOWN_YAW_VARIANCE])
    return [
        Estimate(end.t, x, y, 0.0, spread, np.zeros(2), np.eye(2), Status.UNANCHORED)
        for end in (run[0], run[-1])
    ]
