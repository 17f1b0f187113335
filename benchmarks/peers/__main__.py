"""The peers' mean errors, each at its best knobs on the scored runs: python -m benchmarks.peers"""

from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.accuracy import WARM_UP
from benchmarks.cases import data_folder
from benchmarks.peers import factor_graph, snapshots
from benchmarks.peers.network import Problem
from rss_localization.arrays import Floats
from rss_localization.evaluation.metrics import compare
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.recording import read_team, read_truth
from rss_localization.io.tables.networks import read_links
from rss_localization.io.tables.sites import read_survey
from rss_localization.measurements import Measurement, Rssi
from rss_localization.site.survey import Survey
from rss_localization.site.surveying import survey_along

AGILITIES = 10.0 ** np.arange(-5, 0.1, 0.5)
WINDOW = 1.0


def _error(tracks: Iterable[tuple[Floats, Path]]) -> float:
    parts = (
        compare(np.pad(track, ((0, 0), (0, 3))), read_truth(run), WARM_UP) for track, run in tracks
    )
    return float(np.concatenate([part.errors for part in parts]).mean())


def _filtered(fixes: dict[Path, tuple[Floats, Floats]]) -> float:
    return min(
        _error(
            (np.c_[t, snapshots.constant_velocity(t, xy, agility)], run)
            for run, (t, xy) in fixes.items()
        )
        for agility in AGILITIES
    )


def _runs(site: str) -> dict[Path, list[Measurement]]:
    return {
        run: read_recording(run, ["rssi", "odom"])
        for run in sorted(data_folder().glob(f"{site}/runs/*"))
    }


def _fingerprints(site: str, neighbours: int, square: float) -> dict[Path, tuple[Floats, Floats]]:
    survey, fixes = read_survey(data_folder() / site / "survey.csv"), {}
    ids = sorted(set(survey.sources))
    for run, measurements in _runs(site).items():
        t, strengths = snapshots.windows(measurements, ids, WINDOW * (2 if site == "mall" else 1))
        fixes[run] = t, snapshots.nearest_neighbours(survey, ids, strengths, neighbours, square)
    return fixes


def _laterated(site: str, height: float) -> float:
    """The peer is given the path loss that the truth shows."""
    anchors, runs, fixes = read_anchors(data_folder() / site / "anchors.csv"), _runs(site), {}
    driven = [
        survey_along(
            np.pad(read_truth(run), ((0, 0), (0, 1))),
            [m for m in own if isinstance(m, Rssi)],
            height,
        )
        for run, own in runs.items()
    ]
    law = snapshots.fit_law(anchors, Survey.chain(driven))
    for run, measurements in runs.items():
        t, strengths = snapshots.windows(measurements, anchors.ids, WINDOW)
        fixes[run] = t, snapshots.laterate(anchors, strengths, law, height, "soft_l1")
    return _filtered(fixes)


def _graph_on_flat() -> float:
    ((run, (t, xy)),), anchors = (
        _fingerprints("flat", 8, 0.5).items(),
        read_anchors(data_folder() / "flat/anchors.csv"),
    )
    runs, fixes = {"": _runs("flat")[run]}, np.c_[t - WINDOW / 2, xy]
    knobs = product((1, 2, 4), (0.1, 0.3, 1))
    return min(
        _error([(factor_graph.smooth(runs, anchors, *pair, fixes)[""], run)]) for pair in knobs
    )


def _graph_on_team() -> float:
    folder = data_folder() / "team/runs/drive"
    runs, anchors = read_team(folder), read_anchors(data_folder() / "team/anchors.csv")
    results = (
        factor_graph.smooth(runs, anchors, *pair) for pair in product((0.15, 0.5), (0.1, 0.3))
    )
    return min(_error((track, folder / name) for name, track in found.items()) for found in results)


def rows() -> Iterator[tuple[str, str, float]]:
    """Case, peer and mean error."""
    for site, square in ("flat", 0.5), ("hall", 0.5), ("mall", 2.0):
        yield site, "WKNN + Kalman", min(_filtered(_fingerprints(site, k, square)) for k in (3, 8))
    for site, height in ("flat", 1.3), ("hall", 1.8), ("canteen", 0.0), ("gazebo", 0.1):
        yield f"{site}, anchors and RSSI alone", "lateration + Kalman", _laterated(site, height)
    for site in "office", "testbed":
        folder = data_folder() / site
        anchors, nodes = read_anchors(folder / "anchors.csv"), read_anchors(folder / "truth.csv")
        found = Problem.of(read_links(folder / "links.csv"), anchors, nodes).solve()
        yield (
            site,
            "least squares",
            float(np.linalg.norm(found - nodes.positions[:, :2], axis=1).mean()),
        )
    yield "flat-smooth", "WKNN + GTSAM", _graph_on_flat()
    yield "team, smoothed and centralised", "GTSAM", _graph_on_team()


if __name__ == "__main__":
    print("| case | peer | mean (m) |\n|---|---|---|")
    for case, peer, error in rows():
        print(f"| {case} | {peer} | {error:.2f} |", flush=True)
