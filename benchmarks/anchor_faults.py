"""What one wrong anchor of six costs in the warehouse: python -m benchmarks.anchor_faults"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rss_localization.evaluation.metrics import compare
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.measurements import Measurement, Rssi
from rss_localization.simulation.scenario import ImuSettings
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.tracking import Tracker, TrackerSettings
from rss_localization.tracking.replay import replay

SCENARIO = replace(read_scenario("warehouse"), duration=90.0, imu=ImuSettings(rate=0))
STARTS, LEAST_MOVE = 15.0, 5.0  # s and m
CHANGES = {"none": 0.0, "dead": 200.0, "louder": 15.0, "quieter": -15.0, "moved": 0.0}  # dB


class Outcome(NamedTuple):
    """Of one run, from when the fault starts."""

    error: float
    is_named: bool
    other_problems: int
    is_called_silent: bool


@cache
def _site(seed: int) -> Site:
    return calibrate(SCENARIO.anchors, simulate_survey(SCENARIO, seed)).site


def _with_one_moved(row: int, seed: int) -> list[Measurement]:
    positions = SCENARIO.anchors.positions.copy()
    places = np.random.default_rng(seed).uniform(positions.min(0), positions.max(0), (50, 3))
    positions[row] = places[np.linalg.norm(places - positions[row], axis=1) > LEAST_MOVE][0]
    moved = replace(SCENARIO, anchors=replace(SCENARIO.anchors, positions=positions))
    (run,) = simulate(moved, seed).values()
    return list(run.measurements)


def measure(fault: str, seed: int) -> Outcome:
    """The seed picks the anchor, the shadowing and the noise."""
    row = seed % len(SCENARIO.anchors.ids)
    anchor, (run,) = SCENARIO.anchors.ids[row], simulate(SCENARIO, seed).values()

    def is_wrong(m: Measurement) -> bool:
        return isinstance(m, Rssi) and m.source == anchor and m.t > STARTS

    spoiled = [
        m._replace(value=m.value + CHANGES[fault])
        for m in (_with_one_moved(row, seed) if fault == "moved" else run.measurements)
        if isinstance(m, Rssi) and is_wrong(m)
    ]
    measurements = sorted(
        [*(m for m in run.measurements if not is_wrong(m)), *spoiled], key=lambda m: m.t
    )
    tracker = Tracker(_site(seed), TrackerSettings(particles=1000))
    track = [(e.t, e.x, e.y, 1, 0, 1) for e in replay(tracker, measurements, 0.2)]
    named = fault != "none" and any(f"anchor {anchor} " in text for text in tracker.problems)
    error = compare(np.array(track), run.truth, STARTS).summary().mean
    silent = any(f"anchor {anchor} is silent" in text for text in tracker.problems)
    return Outcome(error, named, len(tracker.problems) - named, silent)


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=24)
    runs = parser.parse_args().runs
    print("| fault | mean error (m) | growth | runs that name it | other warnings |")
    print("|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        results = {f: np.array(list(pool.map(partial(measure, f), range(runs)))) for f in CHANGES}
    for fault, outcomes in results.items():
        error, named, others, _ = outcomes.sum(axis=0)
        growth = error / results["none"][:, 0].sum() - 1
        print(f"| {fault} | {error / runs:.2f} | {growth:.0%} | {named:.0f} | {others:.0f} |")


if __name__ == "__main__":
    main()
