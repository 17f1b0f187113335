"""Averages the readings of each source."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from rss_localization.sensors.scan import Heard, Scan, ScanNoise
from rss_localization.sensors.scan_model import ScanModel


def pool(t: float, readings: Sequence[Heard], variance: float) -> ScanModel:
    """Each source's mean, at its last place. `variance` is that of one reading."""
    by_source: dict[int, list[Heard]] = {}
    for reading in sorted(readings, key=lambda reading: reading.source):
        by_source.setdefault(reading.source, []).append(reading)
    groups, first = by_source.values(), readings[0]
    counts = np.array([len(group) for group in groups])
    values = np.array([sum(reading.value for reading in group) for group in groups]) / counts
    noise, lasting = variance / counts, None
    if first.variance:
        stated = np.array([sum(reading.variance for reading in group) for group in groups]) / counts
        lasting = first.model.noise.lasting_share * stated
        noise = (stated - lasting) / counts
    if first.model.is_relative:
        values = values - values.mean()
    places = tuple(place for group in groups if (place := group[-1].place))
    scan = Scan(first.model, np.array(list(by_source)), values, t, first.antenna, places)
    return ScanModel(scan, ScanNoise(noise, np.ones(len(groups)), lasting_variance=lasting))


def merge(measured: Sequence[ScanModel]) -> list[ScanModel]:
    """One scan per kind, in which each source's mean counts as a first reading would."""
    merged = []
    for model, moving in dict.fromkeys((m.scan.model, bool(m.scan.places)) for m in measured):
        own = [m for m in measured if m.scan.model is model and bool(m.scan.places) == moving]
        if model.is_relative:
            own = own[-1:]
        readings = [
            Heard(0.0, source, value, model, place)
            for scan in (m.scan for m in own)
            for source, value, place in zip_longest(
                scan.sources.tolist(), scan.values.tolist(), scan.places
            )
        ]
        fading, last = model.noise.fading_variance, own[-1]
        pooled = pool(0.0, readings, max(last.noise.variance.max() - fading, 0.0))
        count, lasting = len(pooled.scan.sources), last.noise.lasting_variance
        noise = ScanNoise(
            fading + pooled.noise.variance,
            pooled.noise.weights / (1 + model.noise.crowding * count),
            lasting_variance=None if lasting is None else np.full(count, lasting.max()),
        )
        merged.append(ScanModel(pooled.scan, noise, last.bias))
    return merged
