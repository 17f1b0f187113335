"""Give the set of positions that a recording's RSSI allows.

It is a guarantee only under bounds that you give, and otherwise statistical: see docs/sets.md.
"""

import argparse
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rss_localization.bounded import BoundSettings, Enclosure, SetTracker, locate_source
from rss_localization.bounded.settings import STATISTICAL
from rss_localization.cli import options
from rss_localization.cli.checkup import Checkup
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.atomic import write_table
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.progress import progress

COLUMNS = ("t", "x_min", "x_max", "y_min", "y_max", "area", "status")
FLAGS = "height max_speed rssi_error outliers power_min power_max exponent_min exponent_max"


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_settings(parser, BoundSettings, *FLAGS.split(), "resolution")
    options.add_streams(parser)
    parser.add_argument("--static", action="store_true", help="One set, for a source at rest.")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="Draw some of the sets.")
    options.add_output(parser, f"A table of {','.join(COLUMNS)}.")


def run(args: argparse.Namespace) -> None:
    """Compute the sets, write their hulls, and report where the assumptions failed."""
    settings = options.read_settings(args, BoundSettings)
    site = load_one_floor(args.site, "a set")
    measurements = list(
        Checkup(args.recording, site).stream({"moves", "rssi", "odom"} & set(args.use))
    )
    if args.static:
        with prefixed(args.recording):
            sets = [locate_source(measurements, site, settings)]
    else:
        tracker = SetTracker(site, settings)
        tracker.warn_if_coarse(warn)
        sets = [
            found
            for found in (*map(tracker.add, progress(measurements, "bounding")), tracker.update())
            if found
        ]
        if not sets:
            raise InputError(f"{args.recording}: no usable RSSI ({options.tally(tracker.dropped)})")
    write_table(args.output, COLUMNS, map(_row, sets))
    if args.plot:
        from rss_localization.evaluation.plots import enclosures

        save_figure(args.plot, enclosures(sets, site))
    _warn_of_failures(sets)
    median = sorted(found.area for found in sets)[len(sets) // 2]
    if len(sets) == 1:
        print(f"Wrote one set to {args.output}. Its area is {median:.1f} m^2.")
    else:
        print(f"Wrote {len(sets)} sets to {args.output}. Their median area is {median:.1f} m^2.")
    if settings.is_statistical:
        print(f"Note: {STATISTICAL}")


def _row(found: Enclosure) -> list[str]:
    outward = (math.floor, math.ceil) * 2
    hull = (f"{way(1e4 * side) / 1e4:.4f}" for way, side in zip(outward, found.hull, strict=True))
    return [f"{found.t:.6f}", *hull, f"{found.area:.4f}", found.status]


def _warn_of_failures(sets: Sequence[Enclosure]) -> None:
    if failed := [found for found in sets if not found.guaranteed]:
        blame = Counter(name for found in failed for name in found.suspects)
        warn(
            f"the assumptions failed {len(failed)} times, first at t = {failed[0].t:.1f}; "
            f"suspects: {options.some(name for name, _ in blame.most_common()) or 'none'}"
        )
