"""Real static networks as live teams: python -m benchmarks.team_live [SITE ...]

Every node is a parked member. It reads each of its real links once a second, with 1 dB of noise.
"""

import sys
import time

import numpy as np

from benchmarks.cases import data_folder
from rss_localization.cooperative import TeamMember
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.evaluation.metrics import summarise
from rss_localization.io import read_anchors
from rss_localization.io.tables.networks import read_links
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Odometry, Rssi

DURATION = 30  # s


def parked_team(
    name: str, seed: int, most: int | None = None
) -> tuple[Anchors, Anchors, dict[str, list[Odometry | Rssi]]]:
    """A network's anchors and truth, and a recording for each node or for `most` of them."""
    folder, rng = data_folder() / name, np.random.default_rng(seed)
    anchors, truth = (read_anchors(folder / file) for file in ("anchors.csv", "truth.csv"))
    members = sorted(np.random.default_rng(0).permutation(truth.ids)[:most].tolist())
    heard: dict[str, dict[str, float]] = {node: {} for node in (*members, *anchors.ids)}
    for source, receiver, value in read_links(folder / "links.csv"):
        if source in heard and receiver in heard:
            heard[receiver][source] = value
            heard[source].setdefault(receiver, value)
    recordings: dict[str, list[Odometry | Rssi]] = {node: [] for node in members}
    for node, recording in recordings.items():
        for t in range(DURATION + 1):
            recording.append(Odometry(t, 0.0, 0.0, 0.0))
            recording += [
                Rssi(t, other, round(rng.normal(mean))) for other, mean in heard[node].items()
            ]
    return anchors, truth, recordings


def run(name: str) -> str:
    """Each member's last estimate against the truth."""
    anchors, truth, recordings = parked_team(name, seed=1)
    site = calibrate(anchors).site
    began = time.process_time()
    tracks = replay_team([TeamMember(node, site) for node in recordings], recordings)
    load, last = (time.process_time() - began) / DURATION, [tracks[node][-1] for node in truth.ids]
    rows = np.array([(e.x, e.y, *e.covariance[[0, 0, 1], [0, 1, 1]]) for e in last])
    score = summarise(rows, truth.positions[:, :2])
    return (
        f"{name}: {len(last)} members, {score.mean:.2f} m, {score.coverage:.0%} in the ellipse, "
        f"{load:.2f} of real time"
    )


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ("office", "testbed"):
        print(run(chosen), flush=True)
