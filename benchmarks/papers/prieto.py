"""Prieto et al. (2015), table 1, on `hall` with one half of its survey removed.

The data are not the paper's, so there is no verdict.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.cases import data_folder
from benchmarks.papers.common import Row, squared_errors
from benchmarks.peers import snapshots
from rss_localization.io.recording import read_recording, read_truth
from rss_localization.io.tables.sites import read_anchors, read_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import TrackerSettings

HEIGHT, WINDOW, NEIGHBOURS = 1.8, 1.0, 4


def unified(runs: int) -> Iterator[Row]:
    """The baseline is told from the truth which half it is in. Each half is removed in turn."""
    folder = data_folder() / "hall"
    anchors, whole = read_anchors(folder / "anchors.csv"), read_survey(folder / "survey.csv")
    border, ours, theirs = np.median(whole.positions[:, 0]), [], []
    for side in 1, -1:
        survey = whole.subset(side * (whole.positions[:, 0] - border) < 0)
        site, law = calibrate(anchors, survey).site, snapshots.fit_law(anchors, survey)
        for run in sorted(folder.glob("runs/*")):
            measurements, truth = read_recording(run), read_truth(run)
            t, strengths = snapshots.windows(measurements, anchors.ids, WINDOW)
            true = np.column_stack([t, *(np.interp(t, truth[:, 0], axis) for axis in truth.T[1:])])
            fixes = np.where(
                side * (true[:, 1:2] - border) < 0,
                snapshots.nearest_neighbours(survey, anchors.ids, strengths, NEIGHBOURS),
                snapshots.laterate(anchors, strengths, law, HEIGHT, "linear"),
            )
            theirs.append(((fixes - true[:, 1:]) ** 2).sum(axis=1))
            settings = TrackerSettings(filter="unified", height=HEIGHT)
            ours.append(squared_errors(site, settings, measurements, true))
    unified, baseline = (float(np.concatenate(errors).mean()) ** 0.5 for errors in (ours, theirs))
    yield Row(
        "Prieto 1",
        "unified against kNN + ML, RMSE; here on `hall`",
        "2.39 against 3.17",
        f"{unified:.2f} against {baseline:.2f}",
    )
