"""Reduces the readings of one update, which are all of one kind, to one for each source or less."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.link_model import MOST_OWN_STATES
from rss_localization.sensors.scan import Heard, Scan
from rss_localization.tracking.filters.sampling import systematic_resample

MOST_SOURCES = 40  # of a scan; more would add cost, and little else


class Pooled(NamedTuple):
    """A row per source."""

    sources: Ints
    values: Floats
    counts: Floats
    t: Floats  # the mean
    stated: Floats  # the variance of one, or 0
    centres: Floats  # as in `Heard`, or with no columns

    @classmethod
    def of(cls, readings: Sequence[Heard]) -> "Pooled":
        """Ranges are pooled by their median, since one in a few may be wild."""
        groups: dict[int, list[Heard]] = {}
        for reading in readings:
            groups.setdefault(reading.source, []).append(reading)
        model, rows = readings[0].model, []
        for own in groups.values():
            if len(own) == 1:
                rows.append((own[0].value, 1, own[0].t, own[0].variance))
            else:
                times, _, values, _, _, _, variances = zip(*own, strict=True)
                value = median(values) if model.is_range else fmean(values)
                rows.append((value, len(own), fmean(times), fmean(variances)))
        values, counts, t, stated = np.array(rows).T
        if model.is_relative:
            values -= values.mean()
        centres = np.empty((len(groups), 0))
        if readings[0].centre is not None:
            centres = np.array([own[len(own) // 2].centre for own in groups.values()])
        return cls(np.array(list(groups)), values, counts, t, stated, centres)


def thinned(scan: Scan, rng: np.random.Generator) -> Scan:
    """A sample of a large site's sources, with the weight of all. It is for fusing at once.

    So many sources err together that each counts for little, and the sample adds little noise.
    """
    if len(scan.sources) <= MOST_SOURCES or scan.model.source_count <= MOST_OWN_STATES:
        return scan
    total = float(scan.weights.sum())
    kept, counts = np.unique(
        systematic_resample(scan.weights / total, MOST_SOURCES, rng), return_counts=True
    )
    return scan._replace(
        sources=scan.sources.take(kept),
        values=scan.values.take(kept),
        variance=scan.variance.take(kept),
        weights=np.minimum(counts * (total / MOST_SOURCES), 1.0),
        elapsed=scan.elapsed.take(kept),
        lasting=None,
        centres=None if scan.centres is None else scan.centres[kept],
    )
