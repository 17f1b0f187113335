"""Averages the readings of each source."""

from collections.abc import Sequence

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
