"""Sums up the scans since the last check, as if all had been taken at one place."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import SIZE
from rss_localization.sensors.scan import Heard, ScanNoise
from rss_localization.sensors.scan_model import ScanModel, placed
from rss_localization.tracking.readings.pooling import pool
from rss_localization.tracking.readings.stream import PreparedScan


class Summary(NamedTuple):
    """One kind of reading. Each source's mean counts as a first reading would."""

    here: ScanModel  # as if all had been taken where the belief is now
    along: ScanModel  # where they were taken, but by a bare robot


def summarise(prepared: Sequence[PreparedScan], xy: Floats) -> list[Summary]:
    """One summary per kind of reading.

    Each reading is compared with the belief where and when it was taken. What it had beyond that
    is added to what is expected at `xy`, where the belief is now. So the
    robot's motion, its antennas' offsets and a body's shadow all drop out.
    """
    groups: dict[object, list[PreparedScan]] = {}
    for one in prepared:
        groups.setdefault((one.model.scan.model, bool(one.model.scan.places)), []).append(one)
    return [
        _summary(own[-1:] if own[0].model.scan.model.is_relative else own, xy)
        for own in groups.values()
    ]


def _summary(own: Sequence[PreparedScan], xy: Floats) -> Summary:
    last = own[-1].model
    model, lasting = last.scan.model, last.noise.lasting_variance
    readings = [
        Heard(0.0, source, value, model, place)
        for measured, innovation, _ in own
        for source, value, place in zip_longest(
            measured.scan.sources.tolist(), innovation.tolist(), measured.scan.places
        )
    ]
    fading = model.noise.fading_variance
    pooled = pool(last.scan.t, readings, max(last.noise.variance.max() - fading, 0.0))
    scan, count = pooled.scan, len(pooled.scan.sources)
    noise = ScanNoise(
        fading + pooled.noise.variance,
        pooled.noise.weights * model.noise.weight / (1 + model.noise.crowding * count),
        lasting_variance=None if lasting is None else np.full(count, lasting.max()),
    )
    # The last readings themselves choose among a teammate's places.
    latest = (
        {s: v for one in own for s, v in zip(*one.model.scan[1:3], strict=True)}
        if scan.places
        else {}
    )
    chooser = scan._replace(values=np.array([latest[s] for s in scan.sources])) if latest else scan
    here = ScanModel(chooser, noise, last.bias).predict(placed(np.zeros(SIZE), xy[:, None]))
    rows = np.searchsorted(scan.sources, np.concatenate([one.model.scan.sources for one in own]))
    bare = np.bincount(rows, np.concatenate([one.bare for one in own])) / np.bincount(rows)
    moved = here.mean[:, 0] + scan.values
    learned = noise._replace(map_scale=(1 + 2 * last.noise.map_scale) / 3)
    return Summary(
        ScanModel(scan._replace(values=moved), noise, last.bias),
        ScanModel(scan._replace(values=bare), learned, last.bias),
    )
