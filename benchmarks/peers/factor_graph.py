"""GTSAM's batch smoother over odometry and ranges. Like `--smooth`, it uses later data."""

from collections.abc import Mapping, Sequence

import gtsam
import numpy as np
from gtsam import noiseModel

from rss_localization.arrays import Floats
from rss_localization.measurements import KnownPose, Measurement, Odometry, Range
from rss_localization.site.survey import Anchors

STEP = 0.5  # s between poses
KEYS_PER_ROBOT = 10**6


def smooth(
    runs: Mapping[str, Sequence[Measurement]],
    anchors: Anchors,
    range_std: float,
    turn_std: float,
    fixes: Floats | None = None,
) -> dict[str, Floats]:
    """Each robot's rows of t, x, y. `fixes` are such rows for a single robot, with `range_std`."""
    graph, guess = gtsam.NonlinearFactorGraph(), gtsam.Values()
    first = min(run[0].t for run in runs.values())
    t = np.arange(first, max(run[-1].t for run in runs.values()) + STEP, STEP)
    bases = {name: (number + 1) * KEYS_PER_ROBOT for number, name in enumerate(runs)}
    huber = noiseModel.mEstimator.Huber.Create(1.5)
    for key, at in enumerate(anchors.positions):
        guess.insert(key, gtsam.Pose2(at[0], at[1], 0))
        graph.add(
            gtsam.PriorFactorPose2(key, guess.atPose2(key), noiseModel.Isotropic.Sigma(3, 1e-3))
        )
    for name, run in runs.items():
        stamps, x, y, yaw = np.array([m for m in run if isinstance(m, Odometry)]).T
        sampled = np.transpose([np.interp(t, stamps, column) for column in (x, y, np.unwrap(yaw))])
        poses, base = [gtsam.Pose2(*row) for row in sampled], bases[name]
        start = gtsam.Pose2(*run[0][1:4]) if isinstance(run[0], KnownPose) else gtsam.Pose2()
        for k, pose in enumerate(poses):
            guess.insert(base + k, start.compose(poses[0].between(pose)))
            if k:
                move = poses[k - 1].between(pose)
                sigmas = 0.005 + np.array([0.2, 0.1, 0]) * np.hypot(move.x(), move.y())
                sigmas[2] += turn_std * (abs(move.theta()) + 0.1)
                graph.add(
                    gtsam.BetweenFactorPose2(
                        base + k - 1, base + k, move, noiseModel.Diagonal.Sigmas(sigmas)
                    )
                )
        if isinstance(run[0], KnownPose):
            graph.add(gtsam.PriorFactorPose2(base, start, noiseModel.Isotropic.Sigma(3, 0.15)))
        noise = noiseModel.Robust.Create(huber, noiseModel.Isotropic.Sigma(1, range_std))
        for reading in (m for m in run if isinstance(m, Range)):
            k = round((reading.t - first) / STEP)
            other = (
                bases[reading.source] + k
                if reading.source in bases
                else anchors.ids.index(reading.source)
            )
            graph.add(gtsam.RangeFactorPose2(base + k, other, reading.value, noise))
    if fixes is not None:
        noise = noiseModel.Robust.Create(huber, noiseModel.Isotropic.Sigma(2, range_std))
        for when, *at in fixes.tolist():
            key = base + min(round((when - first) / STEP), len(t) - 1)
            graph.add(gtsam.PoseTranslationPrior2D(key, np.array(at), noise))
    found = gtsam.LevenbergMarquardtOptimizer(graph, guess).optimize()
    return {
        name: np.column_stack([t, [found.atPose2(base + k).translation() for k in range(len(t))]])
        for name, base in bases.items()
    }
