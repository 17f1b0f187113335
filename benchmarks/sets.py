"""Guaranteed sets on real data and in the paper's scenarios: python -m benchmarks.sets"""

import argparse
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases import TRACKING, calibrated, data_folder
from benchmarks.papers import kieffer
from rss_localization.bounded import BoundSettings, SetTracker
from rss_localization.io import read_recording
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.recording import read_truth

FLOORS = {"flat": 9 * 7, "hall": 21 * 18}  # m^2


def on_site(name: str, work: Path, **changes: float) -> tuple[float, float, int]:
    """The share of sets that are guaranteed and hold the truth, their median area, and failures."""
    case = TRACKING[name]
    site, settings = (
        load_one_floor(calibrated(case, work), "a set"),
        {"height": float(case.options[1])} | changes,
    )
    inside, areas, failures = [], [], 0
    for run in sorted(data_folder().glob(f"{case.site}/runs/*")):
        tracker, truth = SetTracker(site, BoundSettings.from_mapping(settings)), read_truth(run)
        for found in filter(None, map(tracker.add, read_recording(run))):
            x, y = (float(np.interp(found.t, truth[:, 0], axis)) for axis in truth.T[1:])
            inside.append(found.guaranteed and not found.distance_to(x, y))
            areas.append(found.area)
            failures += not found.guaranteed
    return float(np.mean(inside)), float(np.median(areas)), failures


def rows(runs: int) -> Iterator[str]:
    """Two Markdown tables."""
    yield "| scenario | truth inside | centralised (m) | distributed (m) | closest sensor (m) |"
    yield "|---|---|---|---|---|"
    for name, scenario in kieffer.SCENARIOS.items():
        steps = [step for seed in range(runs) for step in scenario(seed)]
        held = sum(step.holds_truth for step in steps)
        errors = np.mean([[math.dist(at, s.truth) for at in s.estimates] for s in steps], axis=0)
        yield (
            f"| {name} | {held} of {len(steps)} | " + " | ".join(f"{e:.2f}" for e in errors) + " |"
        )
    yield "\n| site | truth inside | median area (m²) | of the floor | inconsistent sets |"
    yield "|---|---|---|---|---|"
    with tempfile.TemporaryDirectory() as work:
        for name, floor in FLOORS.items():
            inside, area, failures = on_site(name, Path(work))
            yield f"| {name} | {inside:.1%} | {area:.1f} | {area / floor:.0%} | {failures} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="Of each scenario.")
    for row in rows(parser.parse_args().runs):
        print(row, flush=True)
