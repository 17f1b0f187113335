"""Give a position, a floor and a covariance for each scan by itself."""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from rss_localization.cli import options
from rss_localization.errors import InputError, warn
from rss_localization.evaluation.diagnosis.positions import against_rssi
from rss_localization.io.atomic import write_table
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import floor_cells, floor_columns
from rss_localization.io.tables.scans import read_scans
from rss_localization.locating import Fix, FixStatus, locate
from rss_localization.progress import progress
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import TrackerSettings

COLUMNS = ("scan", "x", "y", "var_x", "cov_xy", "var_y", "status")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "scans",
        type=Path,
        metavar="SCANS",
        help="A table of scan,source,rssi, or with a row per scan and a column per source.",
    )
    parser.add_argument("--site", type=Path, required=True, help="A site file or an anchors table.")
    options.add_flags(parser, TrackerSettings, "height")
    options.add_output(parser, "A table with a row per scan.")


def run(args: argparse.Namespace) -> None:
    """Locate and write."""
    site, scans = load_site(args.site), read_scans(args.scans)
    height = TrackerSettings(height=args.height).height
    fixes = [locate(site, scan, height=height) for scan in progress(scans.values(), "scans")]
    if all(fix.status == FixStatus.LOST for fix in fixes):
        heard = dict.fromkeys(name for scan in scans.values() for name in scan)
        raise InputError(
            f"{args.scans}: none of its sources ({options.some(heard, 3)}) "
            f"is heard and in the site ({options.some(site.ids, 3)})"
        )
    if cause := _out_of_reach(site, scans):
        warn(f"{args.scans}: {cause}")
        fixes = [
            fix if fix.status == FixStatus.LOST else replace(fix, status=FixStatus.UNRELIABLE)
            for fix in fixes
        ]
    rows = ([name, *_cells(fix)] for name, fix in zip(scans, fixes, strict=True))
    write_table(args.output, COLUMNS + floor_columns(fixes[0]), rows)
    counts = Counter(fix.status.value for fix in fixes)
    print(f"Wrote {len(fixes)} scans to {args.output}: {options.tally(counts)}.")


def _out_of_reach(site: Site | Building, scans: dict[str, dict[str, float]]) -> str:
    heard = [(n, *pair) for n, scan in enumerate(scans.values()) for pair in scan.items()]
    numbers, names, rssi = zip(*heard, strict=True)
    return against_rssi(site, np.array(numbers), names, np.array(rssi))


def _cells(fix: Fix) -> list[str]:
    spread = (f"{value:.6g}" for value in fix.covariance[[0, 0, 1], [0, 1, 1]].tolist())
    return [f"{fix.x:.4f}", f"{fix.y:.4f}", *spread, fix.status.value, *floor_cells(fix)]
