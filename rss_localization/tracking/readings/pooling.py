"""Reduces the readings of one update, which are all of one kind, to one for each source."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.scan import Heard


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
