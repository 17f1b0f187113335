"""A robot that hears no anchor, as its team grows: python -m benchmarks.team_size [SEEDS]

The robots drive random routes with RSSI and odometry. None knows its start or the path loss.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from rss_localization.cooperative import TeamMember, TeamSettings
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.evaluation.metrics import CHI2_95
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.simulation.scenario import RadioSettings, Robot, RobotSettings, Scenario
from rss_localization.simulation.simulator import simulate
from rss_localization.site.calibration.calibrate import calibrate

SIZES, DURATION, WARM_UP = (3, 10, 30), 60, 20


def scenario_of(size: int, seed: int) -> Scenario:
    """In the hall of `team-rssi`. A larger team holds the smaller ones."""
    rng, robots = np.random.default_rng(seed), {}
    for name in "scout", *(f"r{number}" for number in range(1, size)):
        route = rng.uniform((1, 1), (19, 11), (4, 2))
        robots[name] = Robot(route, RobotSettings(hears_anchors=name != "scout"))
    hall = read_scenario("team-rssi")
    return replace(hall, duration=DURATION, robots=robots, radio=RadioSettings(rate=1))


def run(size: int, seed: int) -> tuple[float, float, float]:
    """The scout's mean error, its share in the 95% ellipse, and CPU time over the recording's."""
    scenario = scenario_of(size, seed)
    runs, site = simulate(scenario, seed), calibrate(scenario.anchors).site
    members, began = (
        [TeamMember(n, site, TeamSettings(height=0.3)) for n in runs],
        time.process_time(),
    )
    track = replay_team(members, {name: run.measurements for name, run in runs.items()})["scout"]
    load, (t, *truth) = (time.process_time() - began) / DURATION, runs["scout"].truth.T[:3]
    track = [estimate for estimate in track if estimate.t > WARM_UP]
    true = np.transpose([np.interp([e.t for e in track], t, part) for part in truth])
    errors = np.array([(e.x, e.y) for e in track]) - true
    precisions = np.linalg.inv([e.covariance[:2, :2] for e in track])
    inside = np.einsum("ni,nij,nj->n", errors, precisions, errors) < CHI2_95
    return float(np.hypot(*errors.T).mean()), float(inside.mean()), load


def main() -> None:
    """Print each size's mean over the seeds, and each seed's figures."""
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 12)
    for size in SIZES:
        results = np.array([run(size, seed) for seed in seeds])
        error, inside, load = results.mean(axis=0)
        each = ", ".join(f"{row[0]:.2f} m {row[1]:.0%}" for row in results)
        print(
            f"{size:2} robots: {error:.2f} m, {inside:.1%} in the ellipse, "
            f"{load:.2f} of real time ({each})",
            flush=True,
        )


if __name__ == "__main__":
    main()
