"""Set inversion: covers all solutions with small boxes."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.bounded.contractor import Links, contract
from rss_localization.bounded.intervals import Interval

BATCH = 200_000  # boxes times links


@dataclass(frozen=True)
class PavingParameters:
    """They trade time for tightness, and lose no solution. All are empirical."""

    cycles: int = 8  # of contraction before the first cut
    finest_gain: float = 0.5  # dB; a narrower box is not cut along the gain
    finest_tilt: float = 0.05  # the same for the exponent


def pave(
    prior: Interval,
    links: Links,
    outliers: int,
    resolution: float,
    most: int,
    parameters: PavingParameters = PavingParameters(),
) -> Interval:
    """At most `most` boxes, of shape (4, boxes). With none, there is no solution."""
    finest = np.array([resolution, resolution, parameters.finest_gain, parameters.finest_tilt])[
        :, None
    ]
    boxes = prior[:, None]
    for _ in range(parameters.cycles):
        boxes = _survivors(boxes, links, outliers)
    while 0 < 2 * boxes.lo.shape[1] <= most and (size := boxes.width / finest).max() > 1:
        # A level at a time, so that stopping early leaves the set coarse but whole.
        axis, columns = size.argmax(axis=0), np.arange(size.shape[1])
        cut = np.zeros(size.shape, dtype=bool)
        cut[axis, columns] = size[axis, columns] > 1
        split, middle = cut.any(axis=0), boxes.middle
        lo = np.hstack([boxes.lo, np.where(cut, middle, boxes.lo)[:, split]])
        hi = np.hstack([np.where(cut, middle, boxes.hi), boxes.hi[:, split]])
        boxes = _survivors(Interval(lo, hi), links, outliers)
    return boxes


def hull(boxes: Interval) -> Interval:
    """Of (dimensions, boxes)."""
    return Interval(boxes.lo.min(axis=1), boxes.hi.max(axis=1))


def _survivors(boxes: Interval, links: Links, outliers: int) -> Interval:
    step = max(BATCH // len(links.exponent), 1)
    starts = range(0, max(boxes.lo.shape[1], 1), step)
    parts = [contract(boxes[:, first : first + step], links, outliers) for first in starts]
    lo: Floats = np.hstack([part.lo for part in parts])
    whole = Interval(lo, np.hstack([part.hi for part in parts]))
    return whole[:, ~whole.is_empty.any(axis=0)]
