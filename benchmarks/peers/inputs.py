"""What a case gives `calibrate` and `track`, read for the peers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from benchmarks.cases import Case, data_folder
from benchmarks.peers import snapshots
from benchmarks.peers.likelihoods import Floor
from benchmarks.peers.sweep import scorer
from rss_localization.arrays import Floats
from rss_localization.io import read_anchors, read_map, read_recording
from rss_localization.io.recording import STREAMS
from rss_localization.io.tables.sites import read_survey
from rss_localization.site.survey import Anchors, Survey


class Inputs:
    """A case's files and runs. `window` is the seconds of readings pooled into a scan."""

    def __init__(self, case: Case, window: float = 1.0) -> None:
        self.folder, self.given, self.window = data_folder() / case.site, case.given, window
        self.height = float(case.option("--height") or 0)
        self.folders = sorted({path.parent for path in self.folder.glob("runs/**/truth.csv")})
        use = streams.split(",") if (streams := case.option("--use")) else STREAMS
        self.runs, self.error = [read_recording(f, use) for f in self.folders], scorer(self.folders)
        self.is_team = self.folders[0].parent.name != "runs"
        self.walls = read_map(self.folder / "map.yaml") if "map" in case.given else None

    @cached_property
    def anchors(self) -> Anchors:
        return read_anchors(self.folder / "anchors.csv")

    @cached_property
    def survey(self) -> Survey:
        return read_survey(self.folder / "survey.csv")

    @cached_property
    def ids(self) -> Sequence[str]:
        return self.anchors.ids if "anchors" in self.given else sorted(set(self.survey.sources))

    @cached_property
    def scans(self) -> list[tuple[Floats, Floats]]:
        return [snapshots.windows(run, self.ids, self.window) for run in self.runs]

    @cached_property
    def law(self) -> tuple[float, float]:
        """Without a survey, the peer is given the path loss that the truth shows."""
        if "survey" in self.given:
            return snapshots.fit_law(self.anchors, self.survey)
        driven = Survey.chain([read_survey(run, self.height) for run in self.folders])
        return snapshots.fit_law(self.anchors, driven)

    def floor(self, margin: float) -> Floor:
        """Where the robot may be."""
        known = self.survey if "survey" in self.given else self.anchors
        return Floor.around(known.positions, margin, self.walls)

    def fixes(self, neighbours: float) -> list[Floats]:
        """Each scan's place by nearest neighbours, or by lateration without a survey."""
        strengths = np.vstack([strengths for _, strengths in self.scans])
        if "survey" in self.given:
            count = max(round(neighbours), 1)
            found = snapshots.nearest_neighbours(self.survey, self.ids, strengths, count)
        else:
            found = snapshots.laterate(self.anchors, strengths, self.law, self.height, "soft_l1")
        return np.split(found, np.cumsum([len(t) for t, _ in self.scans])[:-1])
