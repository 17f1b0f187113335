"""Rates, gaps and clocks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    Streams,
    problem,
    stamps,
    times,
)
from rss_localization.tracking import TrackerSettings

READINGS, MOTION = ("rssi", "range", "tdoa"), ("imu", "odom")
TIME_UNIT = "if the stamps are not in seconds, give --time-unit"


def interval(name: str, measurements: Sequence[Any]) -> float:
    """The typical time from one sample, or one source's reading, to its next. NaN if none has."""
    steps = np.abs(np.concatenate([np.diff(np.unique(t)) for t in _by_source(name, measurements)]))
    return float(np.median(steps)) if len(steps) else np.nan


def check_timing(
    streams: Streams, settings: TrackerSettings, limits: DiagnosisParameters
) -> Iterator[Finding]:
    """Each stream on its own, and then against the readings."""
    start = min(float(np.median(stamps(own)[:5])) for own in streams.values())
    for name in (name for name in streams if name in READINGS + MOTION):
        yield from _rate(name, streams[name], settings, limits)
        yield from _order(name, streams[name], settings)
        yield from _gaps(name, np.unique(stamps(streams[name])) - start, settings, limits)
    yield from _overlap(streams, limits)


def _by_source(name: str, measurements: Sequence[Any]) -> list[Floats]:
    own: dict[str, list[float]] = {}
    for measurement in measurements:
        own.setdefault(measurement.source if name in READINGS else "", []).append(measurement.t)
    return [np.array(t) for t in own.values()]


def _rate(
    name: str, measurements: Sequence[Any], settings: TrackerSettings, limits: DiagnosisParameters
) -> Iterator[Finding]:
    t = stamps(measurements)
    distinct = np.unique(t)
    if len(distinct) == 1 and len(t) > len(_by_source(name, measurements)):
        yield problem(name, f"every stamp is {t[0]:g}", "have the driver stamp each measurement")
    elif name in MOTION and len(distinct) < len(t) / 2:
        fact = f"{len(t)} samples share {len(distinct)} stamps"
        yield problem(name, fact, "stamp each sample when it is taken, and keep the fractions")
    elif len(distinct) > 2:
        most = limits.slowest_readings if name in READINGS else settings.sensor_timeout
        most = limits.slowest_gait_imu if (name, settings.motion) == ("imu", "walking") else most
        if (step := float(np.median(np.diff(distinct)))) > most:
            advice = f"it needs one at least every {most:g} s; {TIME_UNIT}"
            yield problem(name, f"only one measurement every {step:.3g} s", advice)


def _order(name: str, measurements: Sequence[Any], settings: TrackerSettings) -> Iterator[Finding]:
    if not (count := int((np.diff(stamps(measurements)) < 0).sum())):
        return
    # A table may be sorted by source, so only a step within one source shows a clock's jump.
    largest = max(
        float((np.maximum.accumulate(t) - t).max()) for t in _by_source(name, measurements)
    )
    if largest > settings.history:
        yield problem(
            name,
            f"the stamps step back by up to {largest:.3g} s",
            "if the clock jumped or two runs were joined, split the recording there; "
            "if measurements come this late, raise history",
        )
    else:
        yield Finding(name, f"the stamps step back {times(count)}", "they are put in order")


def _gaps(
    name: str, t: Floats, settings: TrackerSettings, limits: DiagnosisParameters
) -> Iterator[Finding]:
    if len(steps := np.diff(t)) < 2:
        return
    longest, ordinary = int(steps.argmax()), float(np.percentile(np.sort(steps)[:-1], 95))
    least = limits.reading_gap if name in READINGS else settings.sensor_timeout
    if steps[longest] > limits.other_epoch:
        strays = min(longest + 1, len(t) - longest - 1)
        fact = f"{strays} stamps are {steps[longest]:.3g} s from the rest"
        yield problem(name, fact, "delete them, and set the clock before the drivers start")
    elif count := int((steps > max(least, limits.gap_in_pauses * ordinary)).sum()):
        fact = f"a gap of {steps[longest]:.1f} s, {t[longest]:.0f} s into the run"
        more = f", and {count - 1} shorter" * (count > 1)
        yield Finding(name, fact + more, "the status drops if no other sensor covers it")


def _overlap(streams: Streams, limits: DiagnosisParameters) -> Iterator[Finding]:
    spans = {
        name: _span(stamps(streams[name]), limits) for name in READINGS + MOTION if name in streams
    }
    if spans and "fix" in streams:
        yield from _fixes(stamps(streams["fix"]), [*spans.values()], limits)
    if len(spans) < 2:
        return
    (first, (start, end)), *others = spans.items()
    for name, (own_start, own_end) in others:
        shared = min(end, own_end) - max(start, own_start)
        if shared < min(end - start, own_end - own_start) / 2:
            way = "ahead of" if own_start > start else "behind"
            fact = f"its stamps are {abs(own_start - start):.6g} s {way} those of {first}"
            yield problem(name, fact, f"stamp both on one clock; {TIME_UNIT}")
        elif (lacking := end - start - shared) > max(limits.reading_gap, (end - start) / 4):
            yield Finding(name, f"it is missing for {lacking:.0f} s of the run's {end - start:.0f}")
        elif (lacking := own_end - own_start - shared) > max(limits.reading_gap, shared / 3):
            yield Finding(first, f"it is missing for {lacking:.0f} s in which there is {name}")


def _fixes(
    t: Floats, spans: Sequence[tuple[float, float]], limits: DiagnosisParameters
) -> Iterator[Finding]:
    """They may be few, and come at any time of the run."""
    away = float(np.abs(t - t.clip(np.min(spans), np.max(spans))).min())
    if away > limits.reading_gap:
        fact = f"the nearest of its stamps is {away:.6g} s outside the run"
        yield problem("fix", fact, f"stamp it on the sensors' clock; {TIME_UNIT}")


def _span(t: Floats, limits: DiagnosisParameters) -> tuple[float, float]:
    """Without stray stamps, which have their own finding."""
    ordered = np.sort(t)
    parts = np.split(ordered, np.flatnonzero(np.diff(ordered) > limits.other_epoch) + 1)
    most = max(parts, key=len)
    return float(most[0]), float(most[-1])
