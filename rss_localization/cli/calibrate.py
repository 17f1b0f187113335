"""Make a site file from anchors, a survey, or both, and print how well each source fits."""

import argparse
import math
from pathlib import Path

from rss_localization.cli.options import add_output, check_output, numbers, some, warn
from rss_localization.errors import InputError
from rss_localization.io.occupancy_map import read_map
from rss_localization.io.site_file import save_site
from rss_localization.io.site_tables import read_anchors, read_survey
from rss_localization.radio.calibration import Calibration, calibrate
from rss_localization.radio.distance_models import MODELS

MOST_ROWS = 40


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--anchors", type=Path, metavar="F", help="A table of id,x,y[,z][,t].")
    parser.add_argument("--survey", type=Path, metavar="F", help="A table of x,y[,z],source,rssi.")
    parser.add_argument("--map", type=Path, metavar="YAML", help="A nav2 occupancy map.")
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
        help="RSSI to distance, for `range` and `--filter kalman`. Default: each anchor's best.",
    )
    add_output(parser, "The site file, such as site.npz.")


def run(args: argparse.Namespace) -> None:
    """Calibrate, save and report."""
    if not (args.anchors or args.survey):
        raise InputError("give --anchors, --survey, or both")
    check_output(args.output, (args.anchors, args.survey, args.map))
    result = calibrate(
        read_anchors(args.anchors) if args.anchors else None,
        read_survey(args.survey, *args.height or ()) if args.survey else None,
        read_map(args.map) if args.map else None,
        args.model,
    )
    save_site(args.output, result.site)
    if result.fits:
        _print_fits(result)
        _print_distance_errors(result, args.model)
        _warn_of_problems(result)
    else:
        print("No survey: transmit power and exponent will be estimated while tracking.")
    print(f"Wrote {args.output} with {len(result.site.ids)} sources.")


def _print_fits(result: Calibration) -> None:
    site = result.site
    stated = {name for name, at in zip(site.ids, site.stated, strict=True) if math.isfinite(at[0])}
    others = sorted((f for f in result.fits if f.source not in stated), key=lambda f: -f.readings)
    shown = [fit for fit in result.fits if fit.source in stated] + others[:MOST_ROWS]
    width = max(len("source"), *(len(fit.source) for fit in shown))
    print(
        f"{'source':{width}}  readings  dBm at 1 m  exponent  path loss dB  held out dB  position"
    )
    for fit in shown:
        origin = "MISPLACED?" if fit.misplaced else "stated" if fit.source in stated else "fitted"
        print(
            f"{fit.source:{width}}{fit.readings:10d}{fit.power:12.1f}{fit.exponent:10.2f}"
            f"{fit.path_loss_error:14.1f}{fit.held_out_error:13.1f}"
            f"  {fit.position[0]:.1f}, {fit.position[1]:.1f} ({origin})"
        )
    if len(others) > MOST_ROWS:
        print(f"... and {len(others) - MOST_ROWS} more sources with fewer readings")
    noise = site.noise
    print(
        f"Noise {noise.reading_std:.1f} dB, fading {noise.fading_std:.1f} dB, shadowing "
        f"{noise.shadowing_std:.1f} dB over {noise.correlation_distance:.1f} m. "
        f"One reading counts {noise.reading_weight:.2f}."
    )


def _print_distance_errors(result: Calibration, choice: str) -> None:
    if not result.distance_errors:
        return
    width = max(len("anchor"), *map(len, result.distance_errors))
    print("Mean leave-one-out error of one reading's distance, in metres (* is used):")
    print(f"{'anchor':{width}}" + "".join(f"{model:>16} " for model in MODELS))
    for anchor, errors in result.distance_errors.items():
        used = choice if choice in errors else min(errors, key=errors.__getitem__)
        cells = (f"{errors[model]:16.2f}{'*' if model == used else ' '}" for model in MODELS)
        print(f"{anchor:{width}}{''.join(cells)}")


def _warn_of_problems(result: Calibration) -> None:
    site = result.site
    for fit in result.fits:
        if fit.misplaced:
            x, y = site.stated[site.index[fit.source], :2]
            warn(
                f"anchor {fit.source} is stated at {x:.1f}, {y:.1f}, but its readings fit "
                f"{fit.position[0]:.1f}, {fit.position[1]:.1f}, which the RSSI model uses"
            )
    if missed := [name for name, seen in zip(site.ids, site.surveyed, strict=True) if not seen]:
        warn(f"anchors that the survey hardly heard get typical values: {some(missed)}")
    if result.left_out:
        warn(f"sources heard at too few places are left out: {some(result.left_out)}")
