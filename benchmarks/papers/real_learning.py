"""Learning a site on real runs: from anchors alone, on all runs but the one that is tracked."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.accuracy import pooled
from benchmarks.cases import data_folder, rss_loc, without_truth
from benchmarks.papers.common import Row

SITES = {"canteen": (), "hall": ("--height", "1.8")}


def leave_one_run_out(runs: int) -> Iterator[Row]:
    """The held-out run is tracked from RSSI alone."""
    for name, options in SITES.items():
        with tempfile.TemporaryDirectory() as work:
            folder, learned = without_truth(name, Path(work)), Path(work, "learned.npz")
            anchors, every_run = folder / "anchors.csv", sorted(folder.glob("runs/*"))
            pairs: dict[Path, list[tuple[Path, Path]]] = {anchors: [], learned: []}
            for run in every_run:
                others = [other for other in every_run if other != run]
                rss_loc("learn", *others, "--site", anchors, *options, "-o", learned)
                for site, tracks in pairs.items():
                    out = Path(work, f"{site.stem}-{run.name}.csv")
                    rss_loc("track", run, "--site", site, "--use", "rssi", *options, "-o", out)
                    tracks.append((out, data_folder() / name / "runs" / run.name))
            before, after = (pooled(tracks) for tracks in pairs.values())
        gain = 1 - after.mean / before.mean
        yield Row(
            "Noureddine 5.5",
            f"`{name}`, learned against anchors alone, mean error",
            "",
            f"{after.mean:.2f} against {before.mean:.2f}: {gain:.0%} less, "
            f"{after.coverage:.0%} in the ellipse",
        )
