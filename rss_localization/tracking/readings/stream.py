"""Turns readings into scans, given what their sources said before."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import REPEAT_TIME
from rss_localization.motion.state import HEADING
from rss_localization.sensors.body import Body
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Heard, Scan
from rss_localization.snapshot import snapshot
from rss_localization.tracking.estimate import Gaussian
from rss_localization.tracking.integrity.anchor_watch import AROUND, AnchorWatch
from rss_localization.tracking.readings.correlation import discount
from rss_localization.tracking.readings.noise_learning import LearnedNoise

NEIGHBOUR_TIME = 3.0  # s; readings closer than this differ by their noise alone
CROWD_TIME = 3.0  # s in which sources count as heard together
DEAD_AFTER, AUDIBLE_MARGIN = 15.0, 5.0  # s and dB
LEAST_POSE_STD = 0.5  # m
HARMLESS = 1.0  # dB by which a sound source may be off


class Channel:
    """The history of one kind of reading."""

    def __init__(self, model: LinkModel, body: Body | None = None) -> None:
        self.model, self._body = model, body
        self.noise = LearnedNoise.start(model.noise)
        self.watch = AnchorWatch(len(model.prior.source_std))
        self.hears_site = False  # and not teammates
        self._first_heard = self._weakest = math.inf
        # Rows: each source's last time, distance travelled, residual, value, and the value before.
        self._last = np.full((5, model.source_count), np.nan)
        self._last[:2] = -np.inf

    def copy(self) -> "Channel":
        """An independent snapshot."""
        twin = snapshot(self)
        twin._last = self._last.copy()
        return twin

    def scan(
        self,
        t: float,
        readings: Sequence[Heard],
        travelled: float,
        motion: Gaussian,
        bias: Floats | None,
    ) -> Scan | None:
        """Turn readings into a scan. None if all are repeats or from suspect sources.

        `motion` and `bias` are the filter's estimates; `bias` is None while it has none.
        """
        scan = pool(readings, self.noise.reading_variance)
        last = self._last[:, scan.sources]
        fresh = (scan.values != last[3]) | (t - last[0] > REPEAT_TIME)
        if not fresh.any():
            return None
        if not fresh.all():
            scan, last = scan.select(fresh), last[:, fresh]
        if scan.places:
            scan = replace(scan, bias=bias)
        elif self._body:
            scan = replace(scan, body=self._body, heading=motion.mean[HEADING, None])
        sources, values, here = scan.sources, scan.values, motion.head(2)
        elapsed, moved = t - last[0], travelled - last[1]
        last[2:, elapsed > NEIGHBOUR_TIME] = np.nan

        reach_of_pose = np.sqrt(here.covariance.diagonal()[:, None] + LEAST_POSE_STD**2)
        prediction = scan.predict(here.mean[:, None] + AROUND * reach_of_pose)
        prior = self.model.noise
        mapped, fading = prediction.map_variance[:, 0], prior.fading_variance
        blur = np.atleast_2d(prediction.place_variance)[:, 0]
        self.hears_site = not scan.places
        self._first_heard, self._weakest = (
            min(self._first_heard, t),
            min(self._weakest, values.min()),
        )
        trusted = np.ones(len(sources), dtype=bool)
        trust: Floats | float = 1.0
        if bias is None:
            self._last[:2, sources], self._last[3, sources] = [[t], [travelled]], values
        else:
            residuals = values - prediction.biased(sources, bias[:, None])[:, 0]
            expected = mapped + blur + np.full(len(sources), fading)
            if len(bias) > 2 and self._can_judge_sources():
                # Without the source's own offset, which would soon hide a change in its power.
                misfit = residuals + bias[2 + sources]
                unsure = self.model.prior.source_std[sources] ** 2 + HARMLESS**2
                unsure += expected * max(self.noise.persistence, 1.0)
                self.watch = self.watch.after(
                    t, sources, misfit, unsure, prediction.mean, self.noise
                )
                trusted, trust = ~self.watch.suspect[sources], self.watch.trust[sources]
            history = np.array([values, last[3], last[4], residuals, last[2], expected])[:, trusted]
            self.noise = self.noise.after(history[:3], history[3:5], history[5])
            self._last[:2, sources] = [[t], [travelled]]
            self._last[2:, sources] = residuals, values, last[3]

        scan, total = discount(scan, self.noise, mapped, blur, moved, elapsed)
        weights = trust * scan.weights
        if scan.places:
            weights = np.minimum(weights, total * _most_information(scan, here) + 1e-4)
        if prior.crowding:
            weights /= 1 + prior.crowding * np.count_nonzero(self._last[0] > t - CROWD_TIME)
        scan = replace(scan, weights=weights, bias=bias, t=t)
        return scan if trusted.all() else scan.select(trusted) if trusted.any() else None

    def _can_judge_sources(self) -> bool:
        return (
            isinstance(self.model, RssiModel) and self.model.can_judge_sources and self.hears_site
        )

    def silent(self, sources: Ints, xy: Floats, bias: Floats) -> list[int]:
        """Those that have long been silent, where they should be well above the weakest reading."""
        quiet_since = np.maximum(self._last[0, sources], self._first_heard)
        sources = sources[self._last[0].max() - quiet_since > DEAD_AFTER]
        expected = self.model.predict(sources, xy[:, None]).biased(sources, bias[:, None])[:, 0]
        return list(sources[expected > self._weakest + AUDIBLE_MARGIN].tolist())


def pool(readings: Sequence[Heard], variance: float) -> Scan:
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
    return Scan(
        first.model,
        np.array(list(by_source)),
        values - values.mean() if first.model.is_relative else values,
        noise,
        np.ones(len(groups)),
        places=tuple(place for group in groups if (place := group[-1].place)),
        antenna=first.antenna,
        lasting_variance=lasting,
    )


def merge(scans: Sequence[Scan]) -> list[Scan]:
    """One scan per kind, in which each source's mean counts as a first reading would."""
    merged = []
    for model, moving in dict.fromkeys((scan.model, bool(scan.places)) for scan in scans):
        own = [scan for scan in scans if scan.model is model and bool(scan.places) == moving]
        if model.is_relative:
            own = own[-1:]
        readings = [
            Heard(0.0, source, value, model, place)
            for scan in own
            for source, value, place in zip_longest(
                scan.sources.tolist(), scan.values.tolist(), scan.places
            )
        ]
        fading, last = model.noise.fading_variance, own[-1]
        scan = pool(readings, max(last.noise_variance.max() - fading, 0.0))
        if last.lasting_variance is not None:
            lasting = np.full(len(scan.sources), last.lasting_variance.max())
            scan = replace(scan, lasting_variance=lasting)
        weights = scan.weights / (1 + model.noise.crowding * len(scan.sources))
        noise = fading + scan.noise_variance
        merged.append(replace(scan, noise_variance=noise, weights=weights, bias=last.bias))
    return merged


def _most_information(scan: Scan, here: Gaussian) -> Floats:
    """What each reading may add before the robot is surer along the link than its source is.

    The source's belief may rest on this robot's own, directly or round any loop. If nobody passes
    on more certainty than they were given, no loop can make any.
    """
    limits = np.empty(len(scan.sources))
    for row, place in enumerate(scan.places):
        across = here.mean - place.means[0]
        squared = float(across @ across) + 1e-12
        theirs, ours = (
            float(across @ c @ across) / squared + 1e-12
            for c in (place.covariances[0], here.covariance)
        )
        distance = np.array([[squared + place.clearance**2]])
        gradient = float(scan.model.squared_gradient(scan.sources[row : row + 1], distance)[0, 0])
        limits[row] = max(1 / theirs - 1 / ours, 0.0) / gradient
    return limits
