"""How unlike two scans are, where no survey says what a place usually hears.

It is the squared distance of their vectors, in one of the views that `scan_map` pools.
"""

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.site.scan_map import loudness
from rss_localization.site.survey import sensitivity_of

FEWEST_TO_SELECT = 12  # sources


def is_selective(heard: Ints, sources: int) -> bool:
    """Whether the set that a scan hears tells its place. `heard` has each place's count."""
    return bool(sources >= FEWEST_TO_SELECT and heard @ heard < heard.sum() * sources / 2)


def scan_vectors(rssi: Floats) -> Floats:
    """From a row of dBm for each scan, with NaN for a source that it does not hear.

    Where a scan hears many sources, and yet few of all, a vector is the direction of their
    loudness. Elsewhere the gain would turn that direction, so it holds decibels less the gain.
    """
    is_heard = np.isfinite(rssi)
    if not (heard := is_heard.sum(axis=1)).any():
        return np.zeros_like(rssi)
    is_rich = heard[heard > 0].mean() >= FEWEST_TO_SELECT
    if is_rich and is_selective(heard, is_heard.any(axis=0).sum()):
        vectors = loudness(np.nan_to_num(rssi, nan=-np.inf))
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    else:
        vectors = np.fmax(rssi, np.float32(sensitivity_of(rssi[is_heard])))
        vectors -= vectors.mean(axis=1, keepdims=True)
    return np.asarray(vectors - vectors.mean(axis=0))  # so that single precision is enough
