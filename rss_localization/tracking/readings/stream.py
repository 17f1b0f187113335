"""Turns one kind of reading into scans, each reading weighed by what it adds to the last.

A reading's error is white noise W, fading F and the map's error V. The last two outlast a reading:
if one has the correlation r with its source's last, only (1 - r) / (1 + r) of it is new. So

    weight = (W + F + V) / (W + F / new_F + V / new_V).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.models.correlated_error import GaussMarkov, independent_share
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Heard, LastingErrors, Scan
from rss_localization.snapshot import snapshot
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.modes import RADIO_CHANGE
from rss_localization.tracking.readings.noise_learning import ErrorParts, LastingNoise, WhiteNoise

STEPPING = 0.1  # probability of RADIO_CHANGE, from which a change in the gain counts as a step


@dataclass(frozen=True)
class StreamParameters:
    """Of any kind of reading."""

    fading: GaussMarkov = GaussMarkov(0.1, 15.0)  # it changes within a wavelength
    crowd_time: float = 3.0  # s in which sources count as heard together
    longest_run: float = 12.0  # s from the first to the last of three readings that show the noise
    prior_step: float = 6.0  # factor on the learned variance at which the biases start anew
    smoothing: float = 0.3  # the newest value's share, in judging whether a strength has changed
    slack: float = 1.5  # standard deviations of a reading by which it must have
    parked_share: float = 1.0  # of the time that a robot has stood, by which errors last longer


class Progress(NamedTuple):
    """What a stream needs to know of the robot."""

    t: float
    travelled: float  # m so far
    parked_for: float  # s
    probes: Floats  # columns of states that have the belief's mean, and its spread in position


class Latest(NamedTuple):
    """Of each source. A reading that only repeats a value counts only in the first and last."""

    heard_at: Floats
    t: Floats
    travelled: Floats
    t_before: Floats
    value: Floats
    value_before: Floats
    residual: Floats
    smoothed: Floats  # of the last few values
    level: Floats  # which `smoothed` drags along, if it strays by more than its noise
    repeats: Floats  # of `value`


class Pooled(NamedTuple):
    """The readings of one update, with a row per source."""

    sources: Ints
    values: Floats  # their mean
    counts: Floats
    stated: Floats  # the variance of one, or 0
    centres: Floats  # as in `Heard`, or with no columns

    @classmethod
    def of(cls, readings: Sequence[Heard]) -> "Pooled":
        """They are all of one kind."""
        sums: dict[int, tuple[float, float, float]] = {}
        for reading in readings:
            value, count, variance = sums.get(reading.source, (0.0, 0.0, 0.0))
            sums[reading.source] = value + reading.value, count + 1, variance + reading.variance
        values, counts, variances = np.array(list(sums.values())).T
        values = values / counts
        if readings[0].model.is_relative:
            values -= values.mean()
        centres = {r.source: () if r.centre is None else r.centre for r in readings}
        sources = np.array(list(sums))
        return cls(sources, values, counts, variances / counts, np.array(list(centres.values())))


class ReadingStream:
    """One link model on one antenna. Its parts never change, so a shallow copy is a snapshot."""

    def __init__(self, model: LinkModel, parameters: StreamParameters = StreamParameters()) -> None:
        self.model, self._parameters = model, parameters
        self.white = WhiteNoise.start(model.noise.white_variance, model.noise.white_limits)
        self.lasting = LastingNoise(limits=model.noise.lasting_limits)
        self.prior, self._prior_noise = model.bias_prior(self.white.variance), self.white.variance
        self.gain_change, self._gain = 0.0, math.nan  # the sum of the filter's steps, and its gain
        self.lasting_std = 0.0  # at the last scan, before the learned scale, at its largest
        self.weakest = self.began = math.inf
        self._latest = np.full((len(Latest._fields), model.source_count), -np.inf)
        self._latest[Latest._fields.index("value") :] = np.nan

    @property
    def latest(self) -> Latest:
        """Of all sources."""
        return Latest(*self._latest)

    def position_error(self, state: Floats) -> float:
        """The model's, given how its lasting errors have turned out."""
        scale = self.lasting.scale * self.model.lasting_factor(self.white.variance)
        return self.model.position_error(scale, state)

    def heard(
        self, readings: Sequence[Heard], now: Progress, settled: Belief | None
    ) -> tuple["ReadingStream", Scan | None]:
        """The next stream, and a scan unless all readings are repeats."""
        new, pooled = snapshot(self), Pooled.of(readings)
        new._latest, new.began = self._latest.copy(), min(self.began, now.t)
        latest = new.latest
        latest.heard_at[pooled.sources] = now.t
        if not (is_new := pooled.values != latest.value.take(pooled.sources)).all():
            latest.repeats[pooled.sources] += 1
            if not is_new.any():
                return new, None
            pooled = Pooled(*(part[is_new] for part in pooled))
        return new, new._scan(pooled, readings[0], now, settled)

    def _scan(self, pooled: Pooled, first: Heard, now: Progress, settled: Belief | None) -> Scan:
        sources, values, model = pooled.sources, pooled.values, self.model
        before, link = (
            Latest(*self._latest.take(sources, 1)),
            settled.link(model) if settled else None,
        )
        is_sound = np.ones(len(sources), bool)
        if link and len(link.fault_probability):
            is_sound = link.fault_probability.take(sources) < 0.5
        self._learn_white(pooled, before, now.t, is_sound)
        self._follow_gain(float(link.bias[0]) if link else math.nan, settled)

        scan = Scan(
            now.t,
            model,
            self.prior,
            sources,
            values,
            pooled.stated,
            pooled.counts,
            now.t - before.t,
        )
        scan = scan._replace(
            antenna=first.antenna, centres=pooled.centres if pooled.centres.size else None
        )
        expected, residual = scan.predict(now.probes), values + np.nan
        if link:
            residual = values - scan.biased(expected, link.bias[:, None]).mean(axis=1)
        smoothed, level, changed = self._followed(values, before)
        errors = self._errors(pooled, expected.map_variance.mean(axis=1), changed, before, now)
        self.lasting = self.lasting.updated(
            np.where(is_sound, residual, np.nan) * before.residual,
            errors,
            expected.mean.var(axis=1),
        )
        times = np.full(len(sources), now.t)
        self._latest[:, sources] = Latest(
            times,
            times,
            np.full(len(sources), now.travelled),
            before.t,
            values,
            before.value,
            residual,
            smoothed,
            level,
            0 * times,
        )
        self.weakest = min(self.weakest, float(values.min()))
        return self._weighed(scan, errors, is_stated=bool(first.variance))

    def _learn_white(self, pooled: Pooled, before: Latest, t: float, is_sound: Flags) -> None:
        tuning, stated = self._parameters, float(pooled.stated.mean())
        if not stated and (usable := is_sound & (t - before.t_before < tuning.longest_run)).any():
            times = before.t_before[usable], before.t[usable], t
            run = before.value_before[usable], before.value[usable], pooled.values[usable]
            self.white = self.white.updated(times, run, pooled.counts[usable])
        noise = stated or self.white.variance
        if abs(math.log(noise / self._prior_noise)) > math.log(tuning.prior_step):
            prior, self._prior_noise = self.model.bias_prior(noise), noise
            self.prior = self.prior if np.array_equal(prior.std, self.prior.std) else prior

    def _followed(self, values: Floats, before: Latest) -> tuple[Floats, Floats, Floats]:
        """Each source's next `smoothed` and `level`, and the lifetimes that its change shows.

        A strength that has changed is news, also if the belief is that the robot has not moved.
        """
        tuning, is_first = self._parameters, np.isnan(before.level)
        smoothed = np.where(
            is_first, values, before.smoothed + tuning.smoothing * (values - before.smoothed)
        )
        if self.model.is_range:
            return smoothed, smoothed, 0 * values
        noise, away = self.model.noise, np.where(is_first, 0.0, smoothed - before.level)
        slack = tuning.slack * math.sqrt(self.white.variance + noise.fading_variance)
        kept = np.minimum(np.maximum(away, -slack), slack)
        return smoothed, smoothed - kept, np.abs(away - kept) / math.sqrt(noise.shadowing_variance)

    def _follow_gain(self, gain: float, settled: Belief | None) -> None:
        change, self._gain = gain - self._gain, gain
        if settled and settled.modes[RADIO_CHANGE] > STEPPING and math.isfinite(change):
            self.gain_change += change

    def _errors(
        self, pooled: Pooled, mapped: Floats, changed: Floats, before: Latest, now: Progress
    ) -> ErrorParts:
        """Before the learned scale on those that last."""
        noise, tuning = self.model.noise, self._parameters
        unexplained: Floats | float
        if pooled.stated[0]:
            share = noise.shadowing_variance / (noise.shadowing_variance + noise.white_variance)
            white, mapped, unexplained = (1 - share) * pooled.stated, share * pooled.stated, 1.0
        else:
            unexplained = np.minimum(mapped / noise.shadowing_variance + 1e-3, 1.0)
            white = np.full(len(pooled.counts), self.white.variance)
            mapped = mapped * self.model.lasting_factor(self.white.variance) + 0 * white
        # What has not changed in all the time that the robot has stood here is unlikely to now.
        aged = (now.t - before.t) / (
            1 + tuning.parked_share * now.parked_for / noise.shadowing.time
        )
        moved = now.travelled - before.travelled
        # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
        of_map = noise.shadowing.lifetimes(moved, aged) / unexplained + 1e-6
        of_fading = tuning.fading.lifetimes(moved, aged) + 1e-6
        of_map, of_fading = np.maximum(of_map, changed), np.maximum(of_fading, changed)
        return ErrorParts(white / pooled.counts, noise.fading_variance, mapped, of_fading, of_map)

    def _weighed(self, scan: Scan, errors: ErrorParts, *, is_stated: bool) -> Scan:
        noise, scale, white = self.model.noise, self.lasting.scale, errors.white
        fading, mapped = scale * errors.fading, scale * errors.mapped
        self.lasting_std = math.sqrt(errors.fading + errors.mapped.max())
        unmapped = white + fading / independent_share(errors.fading_lifetimes)
        effective = unmapped + mapped / independent_share(errors.map_lifetimes)
        power = noise.weight
        if noise.crowding:
            heard = np.count_nonzero(self.latest.heard_at > scan.t - self._parameters.crowd_time)
            power /= 1 + noise.crowding * heard
        # A filter that keeps the map's error as a state takes no powers, so it gets more noise.
        unmapped = unmapped + effective * max(1 / power - 1, 0.0)
        return scan._replace(
            variance=white + fading + mapped * is_stated,
            weights=power * (white + fading + mapped) / effective,
            map_scale=0.0 if is_stated else scale * self.model.lasting_factor(self.white.variance),
            lasting=LastingErrors(np.sqrt(mapped), np.exp(-errors.map_lifetimes), unmapped),
        )
