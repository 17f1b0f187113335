"""Single scans beside nearest neighbours: python -m benchmarks.single_scans [SITE ...]"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.accuracy import Score
from benchmarks.cases import Case, calibrated, data_folder
from rss_localization.arrays import Floats
from rss_localization.io import load_site
from rss_localization.io.tables.scans import read_scans
from rss_localization.io.tables.table_file import read_table
from rss_localization.locating import FixStatus, locate

SITES = {"hcxy": ("anchors", "survey"), "cetc": ("anchors", "survey"), "uji": ("survey",)}
SILENCE = -100.0  # dBm


def nearest_neighbours(folder: Path, scans: list[dict[str, float]], truth: Floats) -> float:
    """The least mean error over its knobs, on the scored scans themselves."""
    from sklearn.neighbors import NearestNeighbors

    table, surveyed = read_table(folder / "survey.csv", ()), read_scans(folder / "survey.csv")
    places = dict(zip(table.text("scan"), table.numbers("x", "y"), strict=True))
    xy = np.array([places[name] for name in surveyed])
    ids = sorted({name for scan in surveyed.values() for name in scan})
    known, asked = (
        np.array([[scan.get(name, SILENCE) - SILENCE for name in ids] for scan in own]).clip(0)
        for own in (surveyed.values(), scans)
    )
    errors = []
    for power, metric in ((1, "euclidean"), (2, "euclidean"), (1, "cosine"), (2, "cosine")):
        search = NearestNeighbors(n_neighbors=81, metric=metric).fit(known**power)
        distances, rows = search.kneighbors(asked**power)
        for count in (1, 3, 9, 27, 81):
            weights = 1 / (distances[:, :count, None] + 1e-6)
            found = (weights * xy[rows[:, :count]]).sum(axis=1) / weights.sum(axis=1)
            errors.append(float(np.linalg.norm(found - truth, axis=1).mean()))
    return min(errors)


def row(name: str, work: Path) -> str:
    """Of the table."""
    folder, start = data_folder() / name, time.process_time()
    site = load_site(calibrated(Case(name, SITES[name]), work))
    calibrating, truth = time.process_time() - start, read_table(folder / "truth.csv", ())
    every, xy = read_scans(folder / "scans.csv"), truth.numbers("x", "y")
    scans, start = [every[scan] for scan in truth.text("scan")], time.process_time()
    fixes = [locate(site, scan) for scan in scans]
    each = (time.process_time() - start) / len(scans)
    estimates = np.array([(f.x, f.y, *f.covariance[[0, 0, 1], [0, 1, 1]]) for f in fixes])
    located = np.array([fix.status == FixStatus.LOCATED for fix in fixes])
    floors = truth.text("floor") if truth.has("floor") else [None] * len(fixes)
    right = np.array([fix.floor == floor for fix, floor in zip(fixes, floors, strict=True)])
    score = Score.of(estimates, xy, located & right)
    return (
        f"| {name} | {score.mean:.2f} | {nearest_neighbours(folder, scans, xy):.2f} "
        f"| {right.mean():.1%} | {score.coverage:.1%} | {located.mean():.0%} "
        f"| {score.fooled + (located & ~right).mean():.1%} | {calibrating:.0f} | {1e3 * each:.1f} |"
    )


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", metavar="SITE", help=", ".join(SITES))
    print(
        "| site | mean (m) | peer (m) | right floor | in the 95% ellipse | `located` | fooled "
        "| `calibrate` (CPU s) | a scan (ms) |\n|---|---|---|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as work:
        for name in parser.parse_args().sites or SITES:
            print(row(name, Path(work)), flush=True)


if __name__ == "__main__":
    main()
