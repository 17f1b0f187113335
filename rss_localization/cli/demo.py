"""Simulate a robot, calibrate its site, track it and evaluate the track. It needs no ROS."""

import argparse
import shlex
import tempfile
from pathlib import Path

from rss_localization.cli import options
from rss_localization.cli.main import run_command


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--seed", type=options.seed, default=0, metavar="N", help="Default: 0.")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="A new or empty folder. Default: a temporary one.",
    )


def run(args: argparse.Namespace) -> None:
    """Show each command, then run it."""
    out = args.output or Path(tempfile.mkdtemp(prefix="rss-loc-demo-"))
    site, track, plot = out / "site.npz", out / "track.csv", out / "track.png"
    inputs = (
        "--anchors",
        out / "anchors.csv",
        "--survey",
        out / "survey.csv",
        "--map",
        out / "map.yaml",
    )
    for command in (
        ("simulate", "warehouse", "--seed", args.seed, "-o", out),
        ("calibrate", *inputs, "-o", site),
        ("track", out, "--site", site, "-o", track),
        ("evaluate", track, "--truth", out, "--site", site, "--plot", plot),
    ):
        words = [str(word) for word in command]
        print(f"$ rss-loc {shlex.join(words)}", flush=True)
        run_command(words)
    print(f"Plot: {plot}")
