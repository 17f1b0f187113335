"""Errors on the real recordings over several seeds: python -m benchmarks.accuracy [CASE ...]"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import (
    COOPERATIVE,
    SEEDS,
    TRACKING,
    calibrated,
    data_folder,
    rss_loc,
    without_truth,
)
from rss_localization.arrays import Flags, Floats
from rss_localization.evaluation.metrics import Summary, compare, summarise
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.recording import read_truth
from rss_localization.io.tables.sites import read_anchors
from rss_localization.io.tables.table_file import read_table

WARM_UP = 5.0  # s of each run that are not scored
CASES = (*TRACKING, *COOPERATIVE)
CHI2_999 = -2 * math.log(0.001)  # two degrees of freedom
TRUSTED = ("tracking", "located")  # the second is a static network's


@dataclass(frozen=True)
class Score(Summary):
    """Also the shares of all points that are trusted, and trusted but outside the 99.9% ellipse."""

    trusted: float
    fooled: float

    @classmethod
    def of(cls, estimate: Floats, truth: Floats, trusted: Flags) -> "Score":
        """Of rows of x, y, var_x, cov_xy, var_y against rows of x, y."""
        (east, north), (var_x, cov_xy, var_y) = (truth - estimate[:, :2]).T, estimate[:, 2:].T
        # The Mahalanobis test times the determinant, so that a flat ellipse needs no inverse.
        scaled = east * (east * var_y - north * cov_xy) + north * (north * var_x - east * cov_xy)
        outside = scaled > CHI2_999 * (var_x * var_y - cov_xy**2)
        shares = float(trusted.mean()), float((trusted & outside).mean())
        return cls(*astuple(summarise(estimate, truth)) + shares)


def prepare(name: str, work: Path) -> None:
    """Make what the seeds share."""
    if name in TRACKING:
        calibrated(TRACKING[name], work)
    else:
        without_truth(name, work)


def pooled(pairs: Iterable[tuple[Path, Path]]) -> Score:
    """The errors of several tracks, each given with its truth, taken together."""
    runs = []
    for track, truth in pairs:
        run, table = compare(read_track(track), read_truth(truth), WARM_UP), read_table(track, ())
        latest = np.searchsorted(table.numbers("t")[:, 0], run.t, side="right") - 1
        runs.append((run.estimate, run.truth, np.isin(table.text("status"), TRUSTED)[latest]))
    return Score.of(*map(np.concatenate, zip(*runs, strict=True)))


def measure(name: str, work: Path, options: Sequence[str], seed: int) -> Score:
    """Track all of a case's runs."""
    if name in COOPERATIVE:
        return _cooperate(name, without_truth(name, work), [*options, "--seed", str(seed)])
    case = TRACKING[name]
    site, pairs = calibrated(case, work), []
    with tempfile.TemporaryDirectory() as out:
        for run in sorted((work / case.site).glob("runs/*")):
            track = Path(out, f"{run.name}.csv")
            words = *case.options, *options, "--seed", seed
            rss_loc("track", run, "--site", site, *words, "-o", track)
            pairs.append((track, data_folder() / case.site / "runs" / run.name))
        return pooled(pairs)


def _cooperate(name: str, folder: Path, options: Sequence[str]) -> Score:
    truth, words = data_folder() / name, ["--anchors", folder / "anchors.csv", *options]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        if not (folder / "links.csv").exists():
            rss_loc("cooperate", folder / "runs/drive", *words, "-o", out)
            return pooled((track, truth / "runs/drive" / track.stem) for track in out.iterdir())
        rss_loc("cooperate", folder / "links.csv", *words, "-o", out)
        found, true = read_table(out, ()), read_anchors(truth / "truth.csv")
        rows = [found.text("id").index(node) for node in true.ids]
        estimates = found.numbers("x", "y", "var_x", "cov_xy", "var_y")[rows]
        trusted = np.isin(found.text("status"), TRUSTED)[rows]
        return Score.of(estimates, true.positions[:, :2], trusted)


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--options", default="", help="For `track`, such as '--filter unscented'.")
    args = parser.parse_args()
    print(
        "| case | mean (m) | worst seed (m) | RMSE (m) | in the 95% ellipse "
        "| tracking | tracking, but outside the 99.9% ellipse | seconds |"
    )
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as work, ProcessPoolExecutor() as pool:
        for name in args.cases or CASES:
            prepare(name, Path(work))
            start = time.perf_counter()
            one_seed = partial(measure, name, Path(work), args.options.split())
            results = list(pool.map(one_seed, range(args.seeds)))
            means = [result.mean for result in results]
            print(
                f"| {name} | {np.mean(means):.2f} | {max(means):.2f} "
                f"| {np.mean([result.rmse for result in results]):.2f} "
                f"| {np.mean([result.coverage or 0 for result in results]):.1%} "
                f"| {np.mean([result.trusted for result in results]):.1%} "
                f"| {np.mean([result.fooled for result in results]):.1%} "
                f"| {time.perf_counter() - start:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
