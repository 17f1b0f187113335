"""Pools the scans of a second or two, so that a search weighs each source once."""

from collections.abc import Sequence

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.scan import Scan

COARSEST_RANGE = 0.3  # m; a search's places lie too far apart for finer ones


def pooled(scans: Sequence[Scan], moved: float) -> list[Scan]:
    """One scan of each kind, over which the robot has moved about so far."""
    groups: dict[object, list[Scan]] = {}
    for scan in scans:
        is_stated = scan.centres is None and not scan.model.is_relative
        groups.setdefault((scan.model, scan.antenna, is_stated), []).append(scan)
    return [_joined(group, moved) for group in groups.values()]


def _joined(scans: Sequence[Scan], moved: float) -> Scan:
    last = scans[-1]
    if last.model.is_relative:
        # Differences with unlike offsets cannot be averaged, so the last stands for all.
        weight = sum(float(scan.weights.mean()) for scan in scans)
        scans = [last._replace(weights=np.full(len(last.weights), weight))]
    sources, values, variance, weights, elapsed = (
        np.concatenate(parts)
        for parts in zip(
            *((s.sources, s.values, s.variance, s.weights, s.elapsed) for s in scans), strict=True
        )
    )
    sources, row = np.unique(sources, return_inverse=True)
    total: Floats = np.bincount(row, weights).astype(float)
    values, variance = (np.bincount(row, weights * part) / total for part in (values, variance))
    elapsed, centres = np.bincount(row, elapsed).astype(float), None
    if last.centres is not None:
        centres = np.empty((len(sources), 3))
        centres[row] = np.vstack([scan.centres for scan in scans if scan.centres is not None])
    if last.model.is_range:
        variance, total = variance + COARSEST_RANGE**2 + (moved / 2) ** 2, np.minimum(total, 1.0)
    return last._replace(
        sources=sources,
        values=values,
        variance=variance,
        weights=total,
        elapsed=elapsed,
        lasting=None,
        centres=centres,
    )
