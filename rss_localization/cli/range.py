"""Turn each RSSI reading of a recording into a distance with a variance."""

import argparse
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import write_table
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.recording import read_recording
from rss_localization.measurements import Rssi
from rss_localization.ranging.ranger import Ranger, RangingSettings


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    options.add_recording(parser)
    parser.add_argument("--site", type=Path, help="Use this site's model of each source.")
    options.add_settings(parser, RangingSettings, "method", "power", "exponent")
    options.add_output(parser, "A table of t,source,range,variance.")
    parser.set_defaults(adds_table="range")


def run(args: argparse.Namespace) -> None:
    """Filter each link and write its distances."""
    settings = options.read_settings(args, RangingSettings)
    ranger = Ranger(settings, load_one_floor(args.site, "ranging") if args.site else None)
    readings = (m for m in read_recording(args.recording, ["rssi"]) if isinstance(m, Rssi))
    rows = [
        (f"{found.t:.6f}", found.source, f"{found.value:.4g}", f"{found.variance:.4g}")
        for reading in readings
        if (found := ranger.add(reading))
    ]
    if not rows:
        raise InputError(f"{args.recording}: no RSSI between -127 and 0 dBm")
    write_table(args.output, ("t", "source", "range", "variance"), rows)
    if args.site is None and settings.power is None:
        warn("with no --power or --site, the distances may be off by a factor of four")
    print(f"Wrote {len(rows)} distances to {args.output}.{options.left_out(ranger.dropped)}")
