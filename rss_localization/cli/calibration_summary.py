"""What `calibrate` prints of one floor."""

import math
from collections.abc import Iterator

import numpy as np

from rss_localization.cli.options import some
from rss_localization.cli.site_summary import error_text
from rss_localization.errors import warn
from rss_localization.site.building import Floor
from rss_localization.site.calibration.calibrate import Calibration
from rss_localization.site.calibration.distance_models import MODELS
from rss_localization.site.description import floor_facts

MOST_ROWS = 40
WELL_COVERED = 0.9


def print_summary(result: Calibration, model: str, *, in_full: bool = True) -> None:
    """The verdict, and only `in_full` the tables of each source."""
    print(*_verdict(result), sep="\n")
    if not result.fits:
        return
    if in_full:
        print()
        _print_fits(result)
        _print_distance_errors(result, model)
    _warn_of_problems(result)


def _verdict(result: Calibration) -> Iterator[str]:
    site, facts = result.site, floor_facts(Floor(""), result.site)
    if misplaced := [fit.source for fit in result.fits if fit.misplaced]:
        yield f"Check where these anchors hang, as their readings fit elsewhere: {some(misplaced)}."
    yield error_text(facts)
    if not result.fits:
        yield "No survey: transmit power and exponent will be estimated while tracking."
    elif facts.is_tested:
        errors = site.accuracy.errors
        yield (
            f"Nine in ten of {len(errors)} stretches that were held out of the survey were "
            f"within {np.percentile(errors, 90):.2g} m."
        )
    if result.fits and facts.has_walls and facts.coverage < WELL_COVERED:
        yield f"The survey covers {facts.coverage:.0%} of the free space. Expect worse in the rest."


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
