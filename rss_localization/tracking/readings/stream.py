"""Turns one kind of reading into scans, given what their sources said before."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING
from rss_localization.sensors.link_model import LinkModel, Prediction
from rss_localization.sensors.scan import Heard, Scan
from rss_localization.sensors.scan_model import ScanModel, placed
from rss_localization.tracking.integrity.anchor_watch import AnchorWatch
from rss_localization.tracking.readings.correlation import weigh_for_correlation
from rss_localization.tracking.readings.gain_step import GainStep
from rss_localization.tracking.readings.information_cap import most_information
from rss_localization.tracking.readings.noise_learning import LearnedNoise
from rss_localization.tracking.readings.pooling import pool
from rss_localization.tracking.readings.source_history import Earlier, SourceHistory


@dataclass(frozen=True)
class StreamParameters:
    """The times are empirical."""

    neighbour_time: float = 3.0  # s; readings closer than this differ by their noise alone
    crowd_time: float = 3.0  # s in which sources count as heard together
    parked_reach: float = 0.1  # m, about a wavelength, within which the robot has not moved


class PreparedScan(NamedTuple):
    """A scan to fuse, and how it compared with the belief where it was taken."""

    model: ScanModel
    innovation: Floats  # measured, less what was expected with no bias
    bare: Floats  # as if measured at the robot's origin, with no body in the way


class ReadingStream:
    """One link model on one antenna. Its parts never change, so a shallow copy is a snapshot."""

    def __init__(self, model: LinkModel, parameters: StreamParameters = StreamParameters()) -> None:
        self.model, self.parameters = model, parameters
        self.history = SourceHistory(model.source_count)
        self.noise = LearnedNoise.start(model.noise)
        self.watch = AnchorWatch(len(model.prior.source_std))
        self.gain_step, self._travelled = GainStep.none(model.source_count), 0.0
        self._parked = (-math.inf, 0.0)  # the distance travelled, and since when it has been that
        self.hears_site = False  # and not teammates

    @property
    def position_error(self) -> float:
        """The model's, scaled as the lasting errors are.

        A tested map's is never undercut, and grows less, as the belief's own spread grows too.
        """
        scale = self.noise.persistence**0.5
        tested = self.model.can_check_sources
        return float(
            self.model.noise.position_error * (max(scale, 1.0) ** 0.5 if tested else scale)
        )

    def scan(
        self,
        t: float,
        readings: Sequence[Heard],
        travelled: float,
        motion: Gaussian,
        bias: Floats | None,
    ) -> PreparedScan | None:
        """The readings, ready to fuse. None if all are repeats or from suspect sources.

        `motion` and `bias` are the filter's estimates; `bias` is None while it has none.
        """
        pooled = pool(t, readings, self.noise.reading_variance)
        measured = _keep(
            ScanModel(pooled.scan, pooled.noise, bias), self.history.is_fresh(pooled.scan)
        )
        if measured is None:
            return None
        scan, self.hears_site = measured.scan, not measured.scan.places
        earlier = self.history.before(scan, travelled, self.parameters.neighbour_time)
        prediction = measured.predict(self._probes(measured, motion))
        mapped, of_place = (
            prediction.map_variance[:, 0],
            np.atleast_2d(prediction.place_variance)[:, 0],
        )

        parked_for = self._parked_for(t, travelled)
        self.gain_step = self.gain_step.moved(travelled - self._travelled)
        self._travelled = travelled
        usable = np.ones(len(scan.sources), dtype=bool)
        residuals: Floats | None = None
        trust: Floats | float = 1.0
        if bias is not None:
            residuals = scan.values - prediction.biased(scan.sources, bias[:, None])[:, 0]
            residuals = self._without_step(scan, residuals)
            lasting = mapped + of_place + np.full(len(residuals), self.model.noise.fading_variance)
            if len(bias) > 2 and self.model.can_check_sources and self.hears_site:
                usable, trust = self._watch_sources(scan, residuals, lasting, prediction, bias)
            self._learn_noise(scan, residuals, lasting, earlier, usable, parked_for)
        self.history = self.history.after(scan, travelled, residuals, earlier)

        # What has not changed in all the time that the robot has stood here is unlikely to now.
        aged = earlier.elapsed / (1 + parked_for / self.model.noise.error_time)
        noise, total = weigh_for_correlation(
            measured.noise, self.noise, mapped, of_place, earlier.moved, aged
        )
        weights = trust * noise.weights / self._crowding(t)
        if scan.places:
            weights = np.minimum(weights, total * most_information(scan, motion.head(2)) + 1e-4)
        noise = noise.discounted(self.model.noise.weight * weights, total)
        scan = scan._replace(values=scan.values - self.gain_step.size)
        if (kept := _keep(ScanModel(scan, noise, bias), usable)) is None:
            return None
        innovation = (scan.values - prediction.mean[:, 0])[usable]
        return PreparedScan(kept, innovation, innovation + prediction.mean[usable, -1])

    def _probes(self, measured: ScanModel, motion: Gaussian) -> Floats:
        """States to predict in: the watch's, which start with the mean, and then a bare robot."""
        states = placed(motion.mean, self.watch.probes(motion.head(2))[:, [0, 1, 2, 3, 4, 0]])
        states[HEADING, -1] = 0
        return measured.at_antenna(states)

    def _without_step(self, scan: Scan, residuals: Floats) -> Floats:
        if self.model.prior.is_path_loss and self.hears_site:
            span = max(self.parameters.crowd_time, 2 * self.history.interval)
            self.gain_step = self.gain_step.after(scan.t, scan.sources, residuals, span)
        return residuals - self.gain_step.size

    def _watch_sources(
        self, scan: Scan, residuals: Floats, lasting: Floats, prediction: Prediction, bias: Floats
    ) -> tuple[Flags, Floats]:
        """Which readings to use, and a factor on their weights."""
        sources = scan.sources
        # Without the source's own offset, which would soon hide a change in its power.
        misfit, variance = residuals + bias[2 + sources], self.model.prior.source_std[sources] ** 2
        variance = variance + lasting * max(self.noise.persistence, 1.0)
        self.watch = self.watch.after(
            scan.t, sources, misfit, variance, prediction.mean[:, :-1], self.noise
        )
        return ~self.watch.suspect[sources], self.watch.trust[sources]

    def _learn_noise(
        self,
        scan: Scan,
        residuals: Floats,
        lasting: Floats,
        earlier: Earlier,
        usable: Flags,
        parked_for: float,
    ) -> None:
        values = scan.values, earlier.value, earlier.value_before
        rows = np.array([*values, residuals, earlier.residual, lasting])[:, usable]
        # At one place the pose bends to fit the errors that last, which hides them.
        hides = parked_for > self.parameters.neighbour_time
        self.noise = self.noise.after(rows[:3], rows[3:5], rows[5], learns_persistence=not hides)

    def _parked_for(self, t: float, travelled: float) -> float:
        if travelled - self._parked[0] > self.parameters.parked_reach:
            self._parked = travelled, t
        return t - self._parked[1]

    def _crowding(self, t: float) -> float:
        """How many readings make one independent one, where many sources err together."""
        if not (crowding := self.model.noise.crowding):
            return 1.0
        heard = np.count_nonzero(self.history.heard_at > t - self.parameters.crowd_time)
        return float(1 + crowding * heard)


def _keep(measured: ScanModel, rows: Flags) -> ScanModel | None:
    return measured if rows.all() else measured.select(rows) if rows.any() else None
