"""Shrinks boxes of x, y, gain and tilt to what RSSI allows: equation 22 of the paper, in dB."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.bounded.intervals import Interval


@dataclass(frozen=True)
class Links:
    """gain - (exponent + tilt) * 10 log10(distance) lies in `excess`. The last axis is the link."""

    centres: Floats  # (2, links)
    vertical: Interval  # added to the squared distance
    exponent: Floats
    excess: Interval


def contract_each(boxes: Interval, links: Links) -> Interval:
    """From (4, ...) to (4, ..., links): each box under each link alone. No solution is lost."""
    x, y, gain, tilt = (boxes[row][..., None] for row in range(4))
    east, north = x - links.centres[0], y - links.centres[1]
    east_squared, north_squared = east.square(), north.square()
    decibels = 5.0 * (east_squared + north_squared + links.vertical).log10()
    exponent = tilt + links.exponent
    loss = (exponent * decibels) & (gain - links.excess)

    gain &= links.excess + loss
    exponent &= loss / decibels
    level = ((decibels & (loss / exponent)) / 5.0).exp10() - links.vertical
    east = _either_root(east, level - north_squared)
    north = _either_root(north, level - east.square())
    x, y = x & (east + links.centres[0]), y & (north + links.centres[1])
    result = Interval.stack([x, y, gain, tilt & (exponent - links.exponent)])
    empty = result.is_empty.any(axis=0)
    return Interval(np.where(empty, np.inf, result.lo), np.where(empty, -np.inf, result.hi))


def contract(boxes: Interval, links: Links, outliers: int) -> Interval:
    """Under all links but any `outliers` of them."""
    return boxes & contract_each(boxes, links).relaxed(outliers)


def _either_root(value: Interval, squared: Interval) -> Interval:
    root = squared.sqrt()
    return (value & root) | (value & -root)
