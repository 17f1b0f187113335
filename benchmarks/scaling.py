"""How the time grows with ten times the input."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import data_folder
from benchmarks.timing import FIRST_RELEASE, ROOT, best_time, command_cost, release
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.simulation.scenario import Scenario
from rss_localization.simulation.simulator import simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Tracker
from rss_localization.tracking.replay import replay


def _tracking(scenario: Scenario) -> float:
    site, (run,) = (
        calibrate(scenario.anchors, simulate_survey(scenario)).site,
        simulate(scenario).values(),
    )
    return best_time(lambda: list(replay(Tracker(site), run.measurements, 0.1)), 2)


def _calibrating(scenario: Scenario) -> float:
    return best_time(partial(calibrate, scenario.anchors, simulate_survey(scenario)), 1)


def tenfold(work: Path) -> Iterator[str]:
    """On the simulated warehouse."""
    base = replace(read_scenario("warehouse"), duration=20.0)
    places = np.random.default_rng(0).uniform((0, 0, 2), (20, 12, 3), (60, 3))
    many = replace(base, anchors=Anchors(tuple(map(str, range(60))), places))
    dense = replace(
        base, radio=replace(base.radio, survey_spacing=base.radio.survey_spacing / 10**0.5)
    )
    tracking, calibrating = _tracking(base), _calibrating(base)
    yield f"10 times the run: {_tracking(replace(base, duration=200.0)) / tracking:.1f} times"
    yield f"10 times the survey rows: {_calibrating(dense) / calibrating:.1f} times to calibrate"
    yield (
        f"10 times the anchors: {_calibrating(many) / calibrating:.1f} times to calibrate, "
        f"{_tracking(many) / tracking:.1f} times to track"
    )


def mall(work: Path) -> Iterator[str]:
    """`rss-loc calibrate` on 2,400 sources, beside the first release's."""
    words = (
        "calibrate",
        "--survey",
        data_folder() / "mall/survey.csv",
        "-o",
        (out := work / "s.npz"),
    )
    before = command_cost(release(FIRST_RELEASE, work), *words).seconds
    seconds, _, memory = command_cost(ROOT, *words)
    yield (
        f"calibrate on mall: {seconds:.0f} s, {seconds / before:.2f} times the first release's; "
        f"{memory:.0f} MB, and a site file of {out.stat().st_size / 1e6:.0f} MB"
    )
