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

from rss_localization.arrays import Flags, Floats, row_means, row_variances
from rss_localization.models.correlated_error import GaussMarkov, independent_share
from rss_localization.models.repeats import unrepeated
from rss_localization.motion.state import POSITION, VELOCITY
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import Heard, LastingErrors, Scan
from rss_localization.sensors.source_faults import Faults
from rss_localization.snapshot import snapshot
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.modes import RADIO_CHANGE
from rss_localization.tracking.readings import shared_faults
from rss_localization.tracking.readings.noise_learning import ErrorParts, LastingNoise, WhiteNoise
from rss_localization.tracking.readings.pooling import Pooled

STEPPING = 0.1  # probability of RADIO_CHANGE, from which a change in the gain counts as a step


@dataclass(frozen=True)
class StreamParameters:
    """Of any kind of reading."""

    fading: GaussMarkov = GaussMarkov(0.1, 15.0)  # it changes within a wavelength
    crowd_time: float = 3.0  # s in which sources count as heard together
    longest_run: float = 12.0  # s from the first to the last of three readings that show the noise
    prior_step: float = 6.0  # factor on the learned variance at which the biases start anew
    smoothing: float = 0.3  # the newest value's share, in judging whether a strength has changed
    slack: float = 1.0  # standard deviations of a reading by which it must have
    adrift_slack: float = 0.35  # likewise, where no dead reckoning gives the distance travelled
    renewal: float = 0.1  # lifetimes of change, in the mean of all sources, that end such a time
    unrest_time: float = 10.0  # s for which a change of a parked robot's strengths is remembered
    parked_share: float = 1.0  # of the time that a robot has stood, by which errors last longer


class Progress(NamedTuple):
    """What a stream needs to know of the robot."""

    t: float
    travelled: float  # m so far
    parked_for: float  # s, by the belief
    rested_for: float  # s, by the wheels
    adrift: float  # the probability that no dead reckoning follows it
    probes: Floats  # columns of states that have the belief's mean, and its spread in position


class Latest(NamedTuple):
    """Of each source. A reading that only repeats a value counts only in the first and last."""

    heard_at: Floats
    t: Floats
    travelled: Floats
    t_before: Floats
    value: Floats  # the mean in one update
    single: Floats  # the last reading
    value_before: Floats
    residual: Floats
    smoothed: Floats  # of the last few values
    level: Floats  # which `smoothed` drags along, if it strays by more than its noise
    repeats: Floats  # of `value`
    fault_probability: Floats  # these two only where the filter keeps no faults
    fault_offset: Floats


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
        self.unrest = 0.0  # up to 1: how the strengths have lately changed while the wheels rested
        self._steady_for = 0.0  # s since the strengths last changed
        self._latest = np.full((len(Latest._fields), model.source_count), -np.inf)
        self._latest[Latest._fields.index("value") :] = np.nan
        self._latest[-2:] = 0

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
        new = snapshot(self)
        new._latest, new.began = self._latest.copy(), min(self.began, now.t)
        latest = new.latest
        if not (readings := unrepeated(readings, latest.single, latest.heard_at, latest.repeats)):
            return new, None
        pooled = Pooled.of(readings)
        if not (is_new := pooled.values != latest.value.take(pooled.sources)).all():
            latest.repeats[pooled.sources] += 1
            if not is_new.any():
                return new, None
            pooled = Pooled(*(part[is_new] for part in pooled))
        return new, new._scan(pooled, readings[0], now, settled)

    def _scan(self, pooled: Pooled, first: Heard, now: Progress, settled: Belief | None) -> Scan:
        model, sources, then = self.model, pooled.sources, float(row_means(pooled.t))
        if model.is_range and not model.is_relative:
            pooled = _ranged_at(then, pooled, model, row_means(now.probes))
        values = pooled.values
        before, link = (
            Latest(*self._latest.take(sources, 1)),
            settled.link(model) if settled else None,
        )
        is_sound = before.fault_probability < 0.5
        if link and len(link.fault_probability):
            is_sound = link.fault_probability.take(sources) < 0.5
        self._learn_white(pooled, before, then, is_sound)
        self._follow_gain(float(link.bias[0]) if link else math.nan, settled)

        scan = Scan(
            now.t,
            model,
            self.prior,
            sources,
            values,
            pooled.stated,
            pooled.counts,
            then - before.t,
            antenna=first.antenna,
            centres=pooled.centres if pooled.centres.size else None,
            age=now.t - then if now.t - then > 1e-3 else 0.0,
        )
        expected, residual = scan.predict(now.probes), values + np.nan
        if link:
            residual = values - row_means(scan.biased(expected, link.bias[:, None]))
        smoothed, level, changed = self._followed(values, before, is_adrift=now.adrift == 1)
        self._follow_change(float(changed.sum()) / self._crowd(now.t), now)
        mapped = row_means(expected.map_variance)
        errors = self._errors(pooled, mapped, changed, before, now._replace(t=then))
        of_pose = row_variances(expected.mean)
        products = np.where(is_sound, residual, np.nan) * before.residual
        self.lasting = self.lasting.updated(products, errors, of_pose)
        scan, news = self._weighed(scan, errors, is_stated=bool(first.variance))
        faults = Faults(before.fault_probability, before.fault_offset)
        if link and not len(link.fault_probability) and model.errors.fault_rate:
            variance = scan.variance + scan.map_scale * mapped + of_pose
            faults = shared_faults.judged(faults, scan, residual, variance, news, now.adrift)
        times = np.full(len(sources), then)
        self._latest[:, sources] = Latest(
            before.heard_at,
            times,
            np.full(len(sources), now.travelled),
            before.t,
            values,
            before.single,
            before.value,
            residual,
            smoothed,
            level,
            0 * times,
            *faults,
        )
        self.weakest = min(self.weakest, float(values.min()))
        return scan._replace(weights=scan.weights * np.maximum(1 - faults.probability, 1e-3))

    def _follow_change(self, change: float, now: Progress) -> None:
        """`change` is in lifetimes, and the mean over all sources that are heard."""
        tuning, elapsed = self._parameters, now.t - max(self._latest[1].max(), self.began)
        self._steady_for = (self._steady_for + elapsed) * math.exp(-change / tuning.renewal)
        self.unrest *= math.exp(-elapsed / tuning.unrest_time)
        if now.rested_for > elapsed + 1:  # the change is not from the last of a drive
            self.unrest = min(self.unrest + change / tuning.renewal, 1.0)

    def _crowd(self, t: float) -> int:
        """How many sources have been heard lately."""
        return int(np.count_nonzero(self._latest[0] > t - self._parameters.crowd_time))

    def _learn_white(self, pooled: Pooled, before: Latest, t: float, is_sound: Flags) -> None:
        tuning, stated = self._parameters, float(row_means(pooled.stated))
        if not stated and (usable := is_sound & (t - before.t_before < tuning.longest_run)).any():
            times = before.t_before[usable], before.t[usable], t
            run = before.value_before[usable], before.value[usable], pooled.values[usable]
            self.white = self.white.updated(times, run, pooled.counts[usable])
        noise = stated or self.white.variance
        if abs(math.log(noise / self._prior_noise)) > math.log(tuning.prior_step):
            prior, self._prior_noise = self.model.bias_prior(noise), noise
            self.prior = self.prior if np.array_equal(prior.std, self.prior.std) else prior

    def _followed(
        self, values: Floats, before: Latest, *, is_adrift: bool
    ) -> tuple[Floats, Floats, Floats]:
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
        slack = tuning.adrift_slack if is_adrift else tuning.slack
        slack *= math.sqrt(self.white.variance + noise.fading_variance)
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
            1 + tuning.parked_share * min(now.parked_for, self._steady_for) / noise.shadowing.time
        )
        moved = now.travelled - before.travelled
        # A survey explains the broad part of the shadowing, so what it leaves changes sooner.
        of_map = noise.shadowing.lifetimes(moved, aged) / unexplained + 1e-6
        of_fading = tuning.fading.lifetimes(moved, aged) + 1e-6
        of_map, of_fading = np.maximum(of_map, changed), np.maximum(of_fading, changed)
        # Fading that has changed from one pooled reading to the next averages out too.
        fades = 1 + (pooled.counts - 1) * independent_share(of_fading / pooled.counts)
        fading = noise.fading_variance / fades
        return ErrorParts(white / pooled.counts, fading, mapped, of_fading, of_map)

    def _weighed(self, scan: Scan, errors: ErrorParts, *, is_stated: bool) -> tuple[Scan, Floats]:
        """Also each reading's share of news, before the powers on the whole scan."""
        noise, scale, white = self.model.noise, self.lasting.scale, errors.white
        fading, mapped = scale * errors.fading, scale * errors.mapped
        self.lasting_std = math.sqrt(noise.fading_variance + errors.mapped.max())
        unmapped = white + fading / independent_share(errors.fading_lifetimes)
        effective = unmapped + mapped / independent_share(errors.map_lifetimes)
        power = noise.weight / (1 + noise.crowding * self._crowd(scan.t))
        # A filter that keeps the map's error as a state takes no powers, so it gets more noise.
        unmapped = unmapped + effective * max(1 / power - 1, 0.0)
        news = (white + fading + mapped) / effective
        weighed = scan._replace(
            variance=white + fading + mapped * is_stated,
            weights=power * news,
            map_scale=0.0 if is_stated else scale * self.model.lasting_factor(self.white.variance),
            lasting=LastingErrors(np.sqrt(mapped), np.exp(-errors.map_lifetimes), unmapped),
        )
        return weighed, news


def _ranged_at(t: float, pooled: Pooled, model: LinkModel, state: Floats) -> Pooled:
    """With each range as it would have been at `t`, to first order."""
    centres = pooled.centres if pooled.centres.size else model.centres(pooled.sources)
    away = state[POSITION] - centres[:, :2]
    rate = away @ state[VELOCITY] / np.sqrt((away * away).sum(axis=1) + centres[:, 2] ** 2 + 1e-6)
    return pooled._replace(values=pooled.values + rate * (t - pooled.t))
