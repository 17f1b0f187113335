"""List the seeds that companion_node would have given another localizer, such as AMCL."""

import argparse
from collections import Counter
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.checkup import Checkup
from rss_localization.cli.track import checked
from rss_localization.companion.replay import watch
from rss_localization.companion.watchdog import Verdict, Watchdog, WatchdogSettings
from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import write_table
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import floor_cells, floor_columns
from rss_localization.io.read_options import read_options
from rss_localization.io.recording import read_true_poses
from rss_localization.measurements import PoseFix
from rss_localization.tracking import Estimate, Tracker, TrackerSettings

COLUMNS = ("t", "x", "y", "yaw", "var_x", "cov_xy", "var_y", "var_yaw", "status")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    parser.add_argument(
        "--poses", type=Path, help="The other localizer's track. Default: the bag's amcl_pose."
    )
    options.add_flags(parser, WatchdogSettings, *WatchdogSettings.specs())
    options.add_settings(parser, TrackerSettings, "filter", "motion", "height", "seed")
    options.add_streams(parser)
    options.add_output(parser, f"A table of {','.join(COLUMNS)}.")


def run(args: argparse.Namespace) -> None:
    """Replay the recording, write the seeds, and say how the time was judged."""
    settings, site = options.read_settings(args, TrackerSettings), load_site(args.site)
    flags = {name: getattr(args, name) for name in WatchdogSettings.specs()}
    watchdog = Watchdog(WatchdogSettings(**{k: v for k, v in flags.items() if v is not None}))
    poses, tracker = _other_poses(args.recording, args.poses), Tracker(site, settings)
    stream = Checkup(args.recording, site, settings).stream(args.use)
    measurements = checked(args.recording, stream, tracker)
    verdicts, seeds = Counter[Verdict](), list[Estimate]()
    for verdict, seed in watch(tracker, watchdog, measurements, poses):
        verdicts[verdict] += 1
        seeds += [seed] if seed else []
    if not verdicts:
        raise InputError(f"{args.recording}: no usable reading ({options.tally(tracker.dropped)})")
    if not verdicts[Verdict.AGREES] and verdicts[Verdict.UNKNOWN] < verdicts.total():
        warn("the two never agree: are the poses on the recording's clock, in the site's frame?")
    header = COLUMNS + (floor_columns(seeds[0]) if seeds else ())
    write_table(args.output, header, map(_row, seeds))
    print(f"Wrote {len(seeds)} seeds to {args.output}. The other localizer, by share of the time:")
    for verdict, count in verdicts.most_common():
        print(f"{count / verdicts.total():6.1%}  {verdict.value}")


def _other_poses(recording: Path, given: Path | None) -> list[PoseFix]:
    if read_options().topics.get("fix", "").endswith("amcl_pose"):
        raise InputError("--topic fix is the localizer's pose, which cannot be evidence for itself")
    if given and not is_bag(given):
        return [PoseFix(*row) for row in read_true_poses(given)[:, :3].tolist()]
    if not is_bag(bag := given or recording):
        raise InputError(f"{recording}: only a bag has amcl_pose; give --poses")
    from rss_localization.io.bags.reading import bag_localizer_poses

    return sorted(bag_localizer_poses(bag), key=lambda pose: pose.t)


def _row(seed: Estimate) -> list[str]:
    spreads = seed.covariance[[0, 0, 1, 2], [0, 1, 1, 2]]
    return [
        f"{seed.t:.6f}",
        *(f"{value:.4f}" for value in (seed.x, seed.y, seed.yaw)),
        *(f"{value:.6g}" for value in spreads),
        seed.status.value,
        *floor_cells(seed),
    ]
