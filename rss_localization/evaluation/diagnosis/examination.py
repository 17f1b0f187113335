"""Runs the checks on one robot's measurements."""

from collections.abc import Collection, Iterator

import numpy as np

from rss_localization.evaluation.diagnosis import motion, readings, timing
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    Streams,
    problem,
    stamps,
)
from rss_localization.evaluation.diagnosis.positions import check_positions
from rss_localization.evaluation.diagnosis.trial import Trial
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import TrackerSettings


def examine(
    streams: Streams,
    site: Site | Building | None,
    settings: TrackerSettings,
    teammates: Collection[str] = (),
    limits: DiagnosisParameters = DiagnosisParameters(),
) -> tuple[list[str], list[Finding]]:
    """A line about each stream, and the findings. A sound run of one robot is also tracked."""
    lines = [
        _describe(name, streams) for name in timing.READINGS + timing.MOTION if name in streams
    ]
    findings = list(_lacking(streams, settings, teammates))
    findings += check_streams(streams, site, settings, teammates, limits)
    if site and not teammates and not any(finding.is_problem for finding in findings):
        trial = Trial(streams, site, settings, limits)
        lines.append(f"{'track':7} {trial.summary()}")
        findings += trial.findings()
    return lines, findings


def _describe(name: str, streams: Streams) -> str:
    own, step = streams[name], timing.interval(name, streams[name])
    text = f"{name:7} {len(own)} over {np.ptp(stamps(own)):.1f} s"
    if name in timing.READINGS:
        text += f" from {len({reading.source for reading in own})} sources"
    return text + f", {'each ' * (name in timing.READINGS)}at {1 / step:.3g} Hz" * (step > 0)


def check_streams(
    streams: Streams,
    site: Site | Building | None,
    settings: TrackerSettings,
    teammates: Collection[str] = (),
    limits: DiagnosisParameters = DiagnosisParameters(),
    *,
    is_extended: bool = False,
) -> Iterator[Finding]:
    """All that a stretch of a run shows without being tracked."""
    if streams:
        yield from timing.check_timing(streams, settings, limits)
    if "rssi" in streams:
        yield from readings.check_rssi(streams["rssi"], limits)
    if "range" in streams:
        yield from readings.check_ranges(streams["range"], None if is_extended else site, limits)
    if site:
        for name in (name for name in timing.READINGS if name in streams):
            yield from readings.check_ids(name, streams[name], site, teammates, is_extended)
        yield from check_positions(streams, site)
    samples, poses = (sorted(streams.get(name, ()), key=lambda m: m.t) for name in timing.MOTION)
    if poses:
        yield from motion.check_odometry(poses, limits)
    if samples:
        yield from motion.check_imu(samples, poses, settings, limits)


def _lacking(
    streams: Streams, settings: TrackerSettings, teammates: Collection[str]
) -> Iterator[Finding]:
    if not (teammates or streams.keys() & timing.READINGS):
        advice = "a folder needs rssi.csv or range.csv, and a bag a topic of either"
        yield problem("recording", "it has no RSSI or ranges", advice)
    needed = {"odom": "odom", "imu": "imu", "walking": "imu"}.get(settings.motion)
    if needed and needed not in streams:
        yield problem(needed, f"--motion {settings.motion} needs it, but the recording has none")
