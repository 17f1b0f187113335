"""What belief propagation is worth: python -m benchmarks.propagation [CASE ...]

Each case runs with the defaults, and with the propagation switched off. In a team, the window then
takes the mean of the first belief and goes on alone. In a static network, Gaussian belief
propagation from the cold starts is all that is left.
"""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import product
from unittest import mock

import numpy as np

from benchmarks.ablation.study import changed, given
from benchmarks.accuracy import Score
from benchmarks.cases import data_folder
from benchmarks.networks import Problem
from rss_localization.arrays import Floats
from rss_localization.cooperative import NetworkSettings, RangeLink, TeamMember, TeamSettings
from rss_localization.cooperative.network.graph import Link
from rss_localization.cooperative.network.methods import Methods, Result, beliefs_around
from rss_localization.cooperative.network.starts import StartParameters, cold_starts
from rss_localization.cooperative.team.estimator import TeamParameters
from rss_localization.cooperative.team.handover import Handover
from rss_localization.cooperative.team.nbp.propagator import PropagatorParameters
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.io import read_anchors, read_recording
from rss_localization.io.recording import read_true_poses
from rss_localization.measurements import KnownPose, Measurement, Odometry, Range
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Estimate, Status

HALL = Anchors(tuple("ABCD"), np.array([(0.0, 0, 0), (20, 0, 0), (20, 12, 0), (0, 12, 0)]))
DRAWS, NOISE = 10, 0.2
Rows = list[list[float]]  # x, y, their covariance, the true x and y, and whether it is trusted


def _gaussian_alone(methods: Methods) -> Result:
    starts = cold_starts(
        methods._network, methods.lengths, methods._settings.seed, StartParameters()
    )
    ends = (methods._descent.by_messages(start).positions for start in starts)
    best = max(map(methods._of_ranges.at, ends), key=lambda optimum: optimum.score)
    return Result(beliefs_around(best), [best])


@contextmanager
def switched_off() -> Iterator[None]:
    """For networks of ranges, and for teams."""
    doubts = {"lost_misfit": math.inf, "widest": math.inf, "rival_weights": (2.0, 2.0)}
    never_in_doubt = TeamParameters(nbp=changed(PropagatorParameters(), doubts))
    with (
        given(sys.modules[__name__], "TeamMember", never_in_doubt),
        mock.patch.object(Methods, "distributed", _gaussian_alone),
        mock.patch.object(Handover, "_is_linear", lambda *_: True),
    ):
        yield


def _rows(track: list[Estimate], truth: Floats, since: float) -> Rows:
    t, x, y = truth.T[:3]
    return [
        [
            *(e.x, e.y, *e.covariance[[0, 0, 1], [0, 1, 1]]),
            *(np.interp(e.t, t, x), np.interp(e.t, t, y), e.status == Status.TRACKING),
        ]
        for e in track
        if e.t >= since
    ]


def live_mirror() -> Rows:
    """A robot drives beside the line through two parked teammates, and then in a half circle."""
    site, parked, rows = calibrate(HALL).site, {"a": 3 + 6j, "b": 17 + 6j}, Rows()
    for seed in range(DRAWS):
        rng, t = np.random.default_rng(seed), np.arange(0, 30, 0.25)
        yaws = (t - 12).clip(0, 12) * rng.choice([-1, 1]) * np.pi / 12
        way = np.append(0, np.exp(1j * yaws[:-1]).cumsum() / 8)
        path = way + complex(rng.uniform(4, 7), 6 + rng.choice([-1, 1]) * rng.uniform(2, 4))
        recordings: dict[str, list[Measurement]] = {"x": []}
        for name, at in parked.items():
            start = KnownPose(0.0, at.real, at.imag, 0.0, 0.05)
            recordings[name] = [start, *(Odometry(now, 0.0, 0.0, 0.0) for now in t.tolist())]
        for now, odometer, yaw, at in zip(t.tolist(), way, yaws, path, strict=True):
            recordings["x"].append(Odometry(now, odometer.real, odometer.imag, yaw))
            recordings["x"] += [
                Range(now, n, rng.normal(abs(at - p), NOISE)) for n, p in parked.items()
            ]
        settings = TeamSettings(seed=seed, update_period=0.5)
        track = replay_team([TeamMember(name, site, settings) for name in recordings], recordings)
        rows += _rows(track["x"], np.column_stack([t, path.real, path.imag]), since=24)
    return rows


def live_recording() -> Rows:
    """`team`, with no robot told its start, from its third minute on."""
    folder = data_folder() / "team"
    site, runs = (
        calibrate(read_anchors(folder / "anchors.csv")).site,
        sorted(folder.glob("runs/drive/*")),
    )
    recordings = {
        run.name: [m for m in read_recording(run) if not isinstance(m, KnownPose)] for run in runs
    }
    tracks = replay_team([TeamMember(name, site) for name in recordings], recordings)
    truths = {run.name: read_true_poses(run) for run in runs}
    return [
        row for n, truth in truths.items() for row in _rows(tracks[n], truth, truth[0, 0] + 120)
    ]


def static_mirror() -> Rows:
    """Twelve nodes that hear what is within 7 m, so that many rest on two or three links."""
    rows = Rows()
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        places = np.pad(rng.uniform((0, 0), (20, 12), (18, 2)), ((0, 0), (0, 1)))
        lengths, ids = np.linalg.norm(places[:, None] - places, axis=2), tuple(map(str, range(18)))
        pairs = np.argwhere(np.triu(lengths < 7, 1))
        links: list[Link] = [
            RangeLink(ids[a], ids[b], rng.normal(lengths[a, b], NOISE)) for a, b in pairs
        ]
        rows += Problem(links, Anchors(ids, places), list(range(6))).solved(
            NetworkSettings(restarts=0)
        )
    return rows


def static_recording() -> Rows:
    """Each 100 s of `team` as a network: a node is a robot at one of every 5 s.

    Its links are its real ranges within a second of then, and the odometry's next three chords.
    """
    folder, rows = data_folder() / "team", Rows()
    marks, runs = read_anchors(folder / "anchors.csv"), sorted(folder.glob("runs/drive/*"))
    recordings, truths = [read_recording(run) for run in runs], list(map(read_true_poses, runs))
    for times in truths[0][0, 0] + np.arange(0, 600, 5.0).reshape(6, -1):
        ids, places, links = list(marks.ids), list(np.nan_to_num(marks.positions)), list[Link]()
        for run, recording, truth in zip(runs, recordings, truths, strict=True):
            t, x, y = np.array([m[:3] for m in recording if isinstance(m, Odometry)]).T
            odometer, names = (
                np.interp(times, t, x + 1j * y),
                [f"{run.name} {k}" for k in range(len(times))],
            )
            ids += names
            places += [
                np.array([*(np.interp(at, truth[:, 0], truth[:, axis]) for axis in (1, 2)), 0])
                for at in times
            ]
            for k, ahead in product(range(len(times)), (1, 2, 3)):
                if k + ahead < len(times):
                    chord = max(abs(odometer[k + ahead] - odometer[k]), 0.01)
                    links.append(RangeLink(names[k], names[k + ahead], chord))
            for m in (m for m in recording if isinstance(m, Range)):
                if abs(m.t - times[k := int(np.abs(times - m.t).argmin())]) < 1:
                    source = m.source if m.source in marks.ids else f"{m.source} {k}"
                    links.append(RangeLink(source, names[k], m.value))
        network = Problem(links, Anchors(tuple(ids), np.array(places)), list(range(len(marks.ids))))
        rows += network.solved(NetworkSettings(restarts=0))
    return rows


def static_tags(name: str) -> Rows:
    """A real tag at 60 moments of its way, each as a node with one range to every anchor."""
    folder = data_folder() / name
    anchors, run = read_anchors(folder / "anchors.csv"), min(folder.glob("runs/*"))
    truth, links = read_true_poses(run), list[Link]()
    moments = truth[np.linspace(0, len(truth) - 1, 62).astype(int)[1:-1]]
    ranges = [m for m in read_recording(run) if isinstance(m, Range)]
    for number, t in enumerate(moments[:, 0].tolist()):
        latest = {m.source: m.value for m in ranges if t - 0.5 < m.t <= t}
        links += [RangeLink(source, str(number), value) for source, value in latest.items()]
    places = np.vstack([anchors.positions, np.pad(moments[:, 1:3], ((0, 0), (0, 1)))])
    nodes = Anchors((*anchors.ids, *map(str, range(len(moments)))), places)
    # The moments are no neighbours of each other, so their silence says nothing.
    settings = NetworkSettings(restarts=0, steps=1, height=1.0)
    return list(Problem(links, nodes, list(range(len(anchors.ids)))).solved(settings))


CASES: dict[str, Callable[[], Rows]] = {
    "live-mirror": live_mirror,
    "live-team": live_recording,
    "static-mirror": static_mirror,
    "static-team": static_recording,
    "hanyang-los1": partial(static_tags, "hanyang-los1"),
    "hanyang-nlos2": partial(static_tags, "hanyang-nlos2"),
}


def main() -> None:
    """Print a Markdown table of the mean error, the share in the 95% ellipse and that fooled."""
    print("| case | with propagation | without |\n|---|---|---|")
    for name in sys.argv[1:] or CASES:
        cells = []
        for switch in nullcontext(), switched_off():
            with switch:
                rows = np.array(CASES[name]())
            score = Score.of(rows[:, :5], rows[:, 5:7], rows[:, 7] > 0)
            cells.append(f"{score.mean:.2f} m, {score.coverage:.0%}, {score.fooled:.0%}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
