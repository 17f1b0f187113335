"""Finds where the wheels may lie: they turn while the scans stay the same, or the reverse.

The scans are only a hint. The dead reckoning is made loose there, and the closures then decide.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_dilation, find_objects, label
from scipy.sparse import coo_matrix
from scipy.stats import median_abs_deviation

from rss_localization.arrays import Flags, Floats
from rss_localization.mapping.runs.run import PLACE_TIME, Run, Slip

MOST_SOURCES, MOST_BINS = 500, 40_000
WINDOWS = (7, 15, 31)  # bins; a slow robot needs a long one


@dataclass(frozen=True)
class SlipParameters:
    """The scans' variance within a window is compared with the run's usual one while it drives."""

    deviations: float = 3.0  # of its logarithm, beyond which it is not that of driving
    least_ratio: float = 2.5  # between the variances of driving and of standing


def with_slips(run: Run, parameters: SlipParameters = SlipParameters()) -> Run:
    """With its `slips`, over which its dead reckoning is loose."""
    reckoning = run.reckoning
    period = max(PLACE_TIME, run.rssi.period)  # a bin must hold a scan
    count = int((reckoning.t[-1] - reckoning.t[0]) / period)
    if run.is_walk or not (len(run.rssi.t) and run.speed and count <= MOST_BINS):
        return run
    edges = reckoning.t[0] + period * np.arange(count + 1)
    is_stuck, is_carried = _suspects(run, edges, parameters)
    slips = [
        Slip(edges[bins.start], edges[bins.stop], is_stuck=flags is is_stuck)
        for flags in (is_stuck, is_carried)
        for (bins,) in (find_objects(label(flags)[0]) if flags.any() else ())
    ]
    for slip in slips:
        run = _loosened(run, slip)
    return replace(run, slips=tuple(sorted(slips)))


def _suspects(run: Run, edges: Floats, parameters: SlipParameters) -> tuple[Flags, Flags]:
    """For each bin, whether the robot seems stuck, and whether it seems to be carried."""
    is_stuck, is_carried = np.zeros((2, len(edges) - 1), dtype=bool)
    xy, yaw = run.reckoning.at(edges)
    driven = np.interp(edges, run.reckoning.t, run.reckoning.distance)
    contrast = np.log(parameters.least_ratio)
    for size, variance, chance, (least_noise, most_noise) in _variances(run, edges):
        moved, full = np.abs(xy[size:] - xy[:-size]), run.speed * (edges[size] - edges[0])
        is_driving = (moved > full / 2) & np.isfinite(variance)
        if is_driving.sum() < 3 * size:
            continue
        usual, spread = (
            np.median(variance[is_driving]),
            median_abs_deviation(variance[is_driving], scale="normal"),
        )
        is_quiet = variance < usual - max(parameters.deviations * spread, contrast)
        is_stuck |= _covered(is_driving & is_quiet & (variance < most_noise + contrast / 2), size)
        is_parked = driven[size:] - driven[:-size] < full / 20
        is_parked &= np.abs(yaw[size:] - yaw[:-size]) < 0.1
        above_noise = np.minimum(parameters.deviations * chance, contrast)
        is_lively = variance > np.maximum(usual - spread, least_noise + above_noise)
        is_carried |= _covered(is_parked & is_lively, size)
    return is_stuck, is_carried


def _variances(run: Run, edges: Floats) -> Iterator[tuple[int, Floats, Floats, Floats]]:
    """For each size of window: the log variance in each, its standard error, and two bounds.

    A standing robot's is at least what the scatter within a bin leaves in its mean. It is at most
    what parts one bin from the next, which holds the fading too while the robot drives.
    """
    readings, count = run.rssi, len(edges) - 1
    place = np.searchsorted(edges, readings.t, "right") - 1
    rank = np.argsort(np.argsort(-np.bincount(readings.source)))[readings.source]
    kept = (place >= 0) & (place < count) & (rank < MOST_SOURCES)
    if not kept.any():
        return
    at, shape = (place[kept], rank[kept]), (count, rank[kept].max() + 1)
    values = readings.value[kept]
    counts, totals = (coo_matrix((own, at), shape).toarray() for own in (values**0, values))
    is_heard, means = counts > 0, totals / np.maximum(counts, 1)
    is_paired = is_heard[1:] & is_heard[:-1]
    least = most = (
        np.mean(np.diff(means, axis=0)[is_paired] ** 2) / 2 if is_paired.any() else np.inf
    )
    if (repeats := len(values) - is_heard.sum()) > count:
        within = np.sum((values - means[at]) ** 2) / repeats
        least = min(most, within * np.mean(1 / counts[is_heard]))
    bounds = np.log(np.array([least, most]) + 1e-6)
    sums = [np.pad(a, ((1, 0), (0, 0))).cumsum(axis=0) for a in (is_heard, means, means**2)]
    for size in (size for size in WINDOWS if size < count):
        heard, total, squares = (own[size:] - own[:-size] for own in sums)
        scatter = (squares - total**2 / np.maximum(heard, 1)).sum(axis=1)
        freedom = np.maximum(heard - 1, 0).sum(axis=1)
        freedom = np.where(freedom >= size, freedom, np.nan)
        yield size, np.log(scatter.clip(1e-6) / freedom), np.sqrt(2 / freedom), bounds


def _covered(windows: Flags, size: int) -> Flags:
    """The bins of those windows, less their edges: a window may reach a little beyond a slip."""
    return np.asarray(
        binary_dilation(np.pad(windows, size // 2), np.ones(size // 2 + 4, dtype=bool))
    )


def _loosened(run: Run, slip: Slip) -> Run:
    """A stuck robot may have made any share of its moves. A carried one may have gone any way."""
    reckoning = run.reckoning
    share = np.clip((reckoning.t - slip.start) / (slip.end - slip.start), 0, 1)
    if slip.is_stuck:
        xy, yaw = reckoning.at(reckoning.t.clip(slip.start, slip.end))
        loose = replace(
            reckoning,
            pace=reckoning.pace + xy - xy[0],
            pace_lifetimes=reckoning.pace_lifetimes + (share > 0) + share + (share == 1),
            turn_variance=reckoning.turn_variance + share * np.ptp(yaw) ** 2,
        )
    else:
        reach = run.speed * (slip.end - slip.start)
        loose = replace(
            reckoning,
            shift_variance=reckoning.shift_variance + share * reach**2,
            turn_variance=reckoning.turn_variance + share,
        )
    return replace(run, reckoning=loose)
