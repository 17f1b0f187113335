"""Make a site file from anchors, a survey, or both, and print how well each source fits."""

import argparse
import math
from pathlib import Path

import numpy as np

from rss_localization.cli.options import add_output, check_output, files_of, numbers, some
from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import save_site
from rss_localization.io.tables.sites import read_anchors, read_survey, write_anchors
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.calibration.calibrate import Calibration, calibrate
from rss_localization.site.calibration.distance_models import MODELS
from rss_localization.site.survey import Anchors, Survey

MOST_ROWS = 40


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--anchors", type=Path, metavar="F", help="A table of id,x,y[,z][,t].")
    parser.add_argument(
        "--survey",
        type=Path,
        nargs="+",
        action="extend",
        metavar="F",
        help="Tables of x,y[,z],source,rssi, or bags and recordings with truth.",
    )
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
    parser.add_argument(
        "--fitted-anchors", type=Path, metavar="F", help="Write all positions, stated or fitted."
    )
    parser.add_argument("--report", type=Path, metavar="HTML", help="Write a page with each fit.")
    add_output(parser, "The site file, such as site.npz.")


def run(args: argparse.Namespace) -> None:
    """Calibrate, save and report."""
    if not (args.anchors or args.survey):
        raise InputError("give --anchors, --survey, or both")
    inputs = [
        args.anchors,
        args.map,
        *(file for path in args.survey or () for file in files_of(path)),
    ]
    for output in filter(None, (args.output, args.fitted_anchors, args.report)):
        check_output(output, inputs)
    surveys = [read_survey(path, *args.height or ()) for path in args.survey or ()]
    result = calibrate(
        read_anchors(args.anchors) if args.anchors else None,
        Survey.chain(surveys) if surveys else None,
        read_map(args.map) if args.map else None,
        args.model,
    )
    save_site(args.output, result.site)
    if args.fitted_anchors:
        write_anchors(args.fitted_anchors, _best_positions(result))
    if args.report:
        from rss_localization.evaluation.site_report import site_report

        write_text(args.report, site_report(args.output.name, result))
    if result.fits:
        _print_fits(result)
        _print_self_test(result.site.accuracy)
        _print_distance_errors(result, args.model)
        _warn_of_problems(result)
    else:
        print("No survey: transmit power and exponent will be estimated while tracking.")
    print(f"Wrote {args.output} with {len(result.site.ids)} sources.")


def _best_positions(result: Calibration) -> Anchors:
    """A level survey cannot fit a height, so only stated ones are given."""
    site = result.site
    return Anchors(site.ids, np.column_stack([site.centres[:, :2].round(3), site.stated[:, 2]]))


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


def _print_self_test(tested: SiteAccuracy) -> None:
    if not len(tested.errors):
        print("The survey is too small to test the site on it.")
        return
    blend = f", and the nearest fingerprints {tested.fingerprint_weight:g}" * bool(
        tested.similarity
    )
    print(
        f"Expect an error of about {tested.errors.mean():.2f} m, and under "
        f"{np.percentile(tested.errors, 90):.2f} m nine times in ten, from locating "
        f"{len(tested.errors)} held-out stretches of the survey. "
        f"The radio map counts {tested.map_weight:g}{blend}."
    )


def _warn_of_problems(result: Calibration) -> None:
    site = result.site
    if sum(fit.misplaced for fit in result.fits) > max(np.isfinite(site.stated[:, 0]).sum() / 2, 1):
        warn("most anchors do not fit the survey: are the two in another frame or unit?")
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
