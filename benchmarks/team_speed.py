"""What the cooperative methods cost."""

import gc
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.cases import data_folder
from benchmarks.peers.network import Problem
from benchmarks.timing import best_time, in_fresh_process
from rss_localization.cooperative import RssiLink, TeamMember, locate_network
from rss_localization.cooperative.team.broadcast import Broadcast
from rss_localization.io import read_anchors
from rss_localization.io.tables.networks import read_links
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors
from rss_localization.tracking import KnownPose, Odometry, Range

CORNERS = Anchors(tuple("0123"), np.array([(0.0, 0, 0), (50, 0, 0), (50, 50, 0), (0, 50, 0)]))
NEIGHBOURS, ROUNDS = 6, 200


def _later(sent: Broadcast, t: float) -> Broadcast:
    assert sent.report
    report = replace(sent.report, odometry=sent.report.odometry._replace(t=t))
    return replace(sent, t=t, report=report)


def _round_time(site: Site, broadcasts: list[Broadcast]) -> float:
    # Each run gets new reports, because one remembers that it has been checked.
    stamps = [(tick + 1) / 4 for tick in range(ROUNDS)]
    rounds = [[_later(sent, t) for sent in broadcasts] for t in stamps]
    member, noise = TeamMember("self", site), np.random.default_rng(1)
    member.add(KnownPose(0.0, 25.0, 25.0, 0.0))
    gc.collect()
    began = time.process_time()
    for t, arrivals in zip(stamps, rounds, strict=True):
        member.add(Odometry(t, 0.0, 0.0, 0.0))
        for sent in arrivals:
            member.receive(sent, t)
        for sent in arrivals[:NEIGHBOURS]:
            distance = math.dist(sent.position.means[0], (25, 25))
            member.add(Range(t, sent.member, noise.normal(distance, 0.2)))
        member.broadcast(t)
    return (time.process_time() - began) / ROUNDS


def member_round(work: Path) -> Iterator[str]:
    """A member gets every teammate's broadcast, ranges six of them, and broadcasts."""
    site, rng, team = calibrate(CORNERS).site, np.random.default_rng(0), list[Broadcast]()
    for number in range(199):
        other = TeamMember(f"m{number}", site)
        other.add(KnownPose(0.0, rng.uniform(15, 35), rng.uniform(15, 35), 0.0, 0.1))
        team += filter(None, [other.broadcast()])
    # In turns, so that a change in the machine's speed hits both.
    pairs = np.array([[_round_time(site, team[:n]) for n in (19, 199)] for _ in range(7)])
    yield (
        f"a member's round: {1e3 * pairs[:, 0].min():.1f} ms in a team of 20, "
        f"{np.median(pairs[:, 1] / pairs[:, 0]):.2f} times that in a team of 200"
    )


def office(work: Path) -> Iterator[str]:
    """Two-phase NBP with self-calibration, against SciPy with the path loss given."""
    folder = data_folder() / "office"
    links, anchors = read_links(folder / "links.csv"), read_anchors(folder / "anchors.csv")
    peer = best_time(Problem.of(links, anchors, read_anchors(folder / "truth.csv")).solve)
    ours = best_time(lambda: locate_network(links, anchors))
    yield f"office: {ours:.2f} s, {ours / peer:.1f} times SciPy's least squares"


def _solve_all_pairs() -> None:
    rng = np.random.default_rng(0)
    places = np.vstack([CORNERS.positions[:, :2], rng.uniform(0, 50, (216, 2))])
    links = [
        RssiLink(
            str(a),
            str(b),
            rng.normal(-45 - 22 * math.log10(math.dist(places[a], places[b]) + 0.5), 4),
        )
        for a, b in itertools.permutations(range(len(places)), 2)
    ]
    locate_network(links, CORNERS)


def all_pairs(work: Path) -> Iterator[str]:
    """220 nodes that all hear each other."""
    seconds, memory = in_fresh_process(_solve_all_pairs)
    yield f"220 nodes, all pairs: {seconds:.0f} s and {memory:.0f} MB"
