"""The checks of `doctor`, which the other commands make on the way and give as warnings."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rss_localization.errors import warn
from rss_localization.evaluation.diagnosis.examination import check_streams
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    Streams,
    problem,
)
from rss_localization.evaluation.diagnosis.positions import POSITIONS
from rss_localization.io.bags import is_bag
from rss_localization.io.recording import as_recorded, in_time_order
from rss_localization.io.tables.recordings import KINDS
from rss_localization.measurements import Measurement
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, Status, TrackerSettings


class Checkup:
    """Of one recording. A site that `is_extended` need not have all of its sources."""

    def __init__(
        self,
        path: Path,
        site: Site | Building | None = None,
        settings: TrackerSettings = TrackerSettings(),
        *,
        is_extended: bool = False,
    ) -> None:
        self._path, self._site, self._settings = path, site, settings
        self._is_extended, self._said = is_extended, set[tuple[str, str]]()

    @property
    def doubts_positions(self) -> bool:
        """Whether the site and the readings cannot both be in metres."""
        return any(subject == POSITIONS for subject, _ in self._said)

    def stream(
        self, use: Collection[str], start: Sequence[float] | None = None
    ) -> Iterator[Measurement]:
        """As `stream_recording`. Each stretch is checked before it is passed on."""
        return in_time_order(self._checked(use, start))

    def run(self, use: Collection[str], start: Sequence[float] | None = None) -> None:
        """For a command that reads the recording in its own way."""
        for _ in self._checked(use, start):
            pass

    def tell(self, findings: Iterable[Finding]) -> None:
        """Warn of each problem once, though its figures differ from stretch to stretch."""
        for finding in findings:
            key = finding.subject, finding.advice
            if finding.is_problem and key not in self._said:
                self._said.add(key)
                warn(f"{self._path}: {finding.sentence()}")

    def _checked(
        self, use: Collection[str], start: Sequence[float] | None
    ) -> Iterator[list[Measurement]]:
        for stretch in as_recorded(self._path, use, start):
            streams, site = by_stream(stretch), self._site
            self.tell(check_streams(streams, site, self._settings, is_extended=self._is_extended))
            yield stretch
        if is_bag(self._path):
            self.tell(check_topics(self._path, use))


def doubted(estimate: Estimate) -> Estimate:
    """As it is written where a checkup `doubts_positions`."""
    is_trusted = estimate.status == Status.TRACKING
    return replace(estimate, status=Status.UNRELIABLE) if is_trusted else estimate


def check_surveys(paths: Iterable[Path]) -> None:
    """The RSSI of those that are recordings."""
    for path in paths:
        if path.is_dir() or is_bag(path):
            Checkup(path).run(["rssi"])


def by_stream(measurements: Iterable[Measurement]) -> Streams:
    """Known poses and floors are `other`."""
    names = {kind: name for name, kind in KINDS.items()}
    streams: dict[str, list[Measurement]] = {}
    for measurement in measurements:
        streams.setdefault(names.get(type(measurement), "other"), []).append(measurement)
    return streams


def check_topics(
    path: Path, use: Collection[str], limits: DiagnosisParameters = DiagnosisParameters()
) -> Iterator[Finding]:
    """The frames and clocks that only a bag shows."""
    from rss_localization.io.bags.topic_facts import topic_facts

    facts = topic_facts(path, {"rssi", "range", "tdoa", "imu", "odom"} & set(use))
    if (odom := facts.get("odom")) and "map" in odom.frames:
        advice = "odometry must be in its own frame, and never corrected: choose with --topic odom="
        yield problem(odom.topic, "its poses are in the frame map", advice)
    stamped = {name: own for name, own in sorted(facts.items()) if not math.isnan(own.delay)}
    for name in sorted(facts.keys() - stamped.keys()):
        yield Finding(facts[name].topic, "its stamps are 0", "the time of arrival stands in")
    if not stamped:
        return
    # Under simulated time all delays are large, so only their differences count.
    soonest = min(stamped.values(), key=lambda own: abs(own.delay))
    for name, own in stamped.items():
        if abs(lag := own.delay - soonest.delay) > limits.clock_offset:
            way = "behind" if lag > 0 else "ahead of"
            fact = f"on arrival, its stamps are {abs(lag):.1f} s {way} those of {soonest.topic}"
            if name in ("imu", "odom") or lag < 0:
                yield problem(own.topic, fact, "synchronise its clock, and check use_sim_time")
            else:
                yield Finding(own.topic, fact, "unless it is that slow, synchronise its clock")
