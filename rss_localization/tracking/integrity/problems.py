"""Reads the filter's modes, and says which sensor or source is at fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, row_means
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.scan import placed
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief, LinkEstimate
from rss_localization.tracking.modes import GYRO_FAULT, RADIO_CHANGE, SLIP
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.readings.stream import ReadingStream

MOST_NAMED = 5
OF_MODES = {
    SLIP: "the robot does not move as dead reckoning says: is it slipping, stuck or pushed?",
    GYRO_FAULT: "the gyro does not turn as the wheels do, and is not used: "
    "is it frozen, or is its sign the other way?",
}


@dataclass(frozen=True)
class ProblemParameters:
    """What is worth telling the user."""

    probability: float = 0.9  # of a fault
    relapse_probability: float = 0.3  # which will do for a sensor that has lately failed
    failed_share: float = 0.02  # of the recent past, for that
    least_offset: float = 2.5  # of a source, in standard deviations of its lasting error
    least_decibels: float = 6.0  # of a source's offset, or of a change in the gain
    least_metres: float = 1.0  # of an anchor's offset in range
    faulty_share: float = 0.15  # of the sources, which a change in the gain must not leave
    most_faulty: float = 0.55  # likewise, with no such change
    doubted_for: float = 5.0  # s after a sign of `may_have_moved`
    silence: float = 15.0  # s while others are heard, or three of their turns
    margin: float = 5.0  # dB by which a silent anchor should be above the weakest reading so far
    # Walls that no survey has seen may hide it, so those about as loud must be heard.
    heard_share: float = 0.6
    frozen_after: int = 20  # repeats of one value,
    frozen_over: float = 10.0  # over this many metres


class SourceStatus(NamedTuple):
    """How one source's readings of one kind have been. See docs/library.md."""

    id: str
    kind: str  # "rssi" or "range"
    heard_at: float
    residual: float  # measured less expected, in dB or m; NaN until the pose is confirmed
    is_faulty: bool


def source_statuses(
    site: Site, radios: Radios, belief: Belief, limits: ProblemParameters
) -> Iterator[SourceStatus]:
    """Of each source that has been heard, for each antenna."""
    for stream in radios.streams.values():
        latest, model = stream.latest, stream.model
        residual, is_faulty = latest.residual, np.zeros(model.source_count, bool)
        if link := belief.link(model):
            residual = link.fault_offset if len(link.fault_offset) else residual
            is_faulty = _is_faulty(stream, link, limits)
        kind = "range" if model.is_range else "rssi"
        for row in np.flatnonzero(np.isfinite(latest.heard_at)).tolist():
            values = float(latest.heard_at[row]), model.in_own_unit(float(residual[row]))
            yield SourceStatus(site.ids[row], kind, *values, bool(is_faulty[row]))


def problems(
    site: Site,
    radios: Radios,
    belief: Belief,
    travelled: float,
    failed: Floats,
    limits: ProblemParameters,
) -> Iterator[str]:
    """A sentence for each fault that is beyond doubt. `failed` is as in `Predictor`."""
    for (mode, text), has_failed in zip(
        OF_MODES.items(), failed > limits.failed_share, strict=True
    ):
        if belief.modes[mode] > (limits.relapse_probability if has_failed else limits.probability):
            yield text
    for stream in radios.streams.values():
        if (link := belief.link(stream.model)) is None:
            continue
        cause = "is it blocked" if stream.model.is_range else "has it changed its power"
        faulty = np.flatnonzero(_is_faulty(stream, link, limits)).tolist()
        # Among hundreds of other people's access points, one or two always misfit.
        if not len(link.fault_offset):
            faulty = [row for row in faulty if np.isfinite(site.stated[row, 0])]
        for row in faulty:
            name = site.ids[row]
            yield f"anchor {name} no longer fits, and is not used: {cause}, or has it moved?"
        if abs(change := stream.model.in_own_unit(stream.gain_change)) > limits.least_decibels:
            way = "weaker" if change < 0 else "stronger"
            yield f"all sources have become {way} at once: is the antenna covered, or changed?"
        latest = stream.latest
        is_heard = latest.heard_at > latest.heard_at.max() - limits.silence
        is_frozen = is_heard & (latest.repeats > limits.frozen_after)
        is_frozen &= travelled - latest.travelled > limits.frozen_over
        yield from _named(site, is_frozen, "only repeats one value", "only repeat one value each")
        if stream.model.is_rssi:
            yield from _named(
                site,
                _is_silent(site, stream, link, belief.moments.mean, limits),
                "is silent, although it should be heard here",
                "are silent, although they should be heard here",
            )


def may_have_moved(radios: Radios, belief: Belief, limits: ProblemParameters) -> bool:
    """Whether what the filter takes for a change of the radios may be one of place.

    Far from the site, all sources are weak. So they are under a cover, but then they fit again.
    And any place fits, if most sources may be blamed.
    """
    is_unsure = radios.rest_on_map and belief.modes[RADIO_CHANGE] > 0.5
    for stream in radios.deciding:
        has_stepped = abs(stream.model.in_own_unit(stream.gain_change)) > limits.least_decibels
        if (link := belief.link(stream.model)) and len(link.fault_probability):
            most = limits.faulty_share if has_stepped else limits.most_faulty
            is_unsure |= row_means(link.fault_probability) > most
    return bool(is_unsure)


def _named(site: Site, chosen: Flags, of_one: str, of_several: str) -> Iterator[str]:
    names = [site.ids[row] for row in np.flatnonzero(chosen & np.isfinite(site.stated[:, 0]))]
    if len(names) == 1:
        yield f"anchor {names[0]} {of_one}"
    elif names:
        listed = ", ".join(names[:MOST_NAMED]) + " and more" * (len(names) > MOST_NAMED)
        yield f"anchors {listed} {of_several}"


def _is_faulty(stream: ReadingStream, link: LinkEstimate, limits: ProblemParameters) -> Flags:
    model: LinkModel = stream.model
    least = limits.least_metres if model.is_range else limits.least_decibels
    least = max(least / abs(model.in_own_unit(1.0)), limits.least_offset * stream.lasting_std)
    faults = link if len(link.fault_offset) else stream.latest
    is_large = np.abs(faults.fault_offset) > least
    return np.asarray((faults.fault_probability > limits.probability) & is_large)


def _is_silent(
    site: Site, stream: ReadingStream, link: LinkEstimate, state: Floats, limits: ProblemParameters
) -> Flags:
    anchors, latest = np.flatnonzero(np.isfinite(site.stated[:, 0])), stream.latest
    is_silent, twice = np.zeros(len(site.ids), bool), np.isfinite(latest.t_before)
    turn = float(np.median(latest.t[twice] - latest.t_before[twice])) if twice.any() else np.inf
    silent_for = latest.heard_at.max() - np.maximum(latest.heard_at[anchors], stream.began)
    if not (is_quiet := silent_for > max(limits.silence, 3 * turn)).any():
        return is_silent
    prediction = stream.model.predict(anchors, placed(state, state[:2, None]))
    expected = (prediction.mean + link.bias[0] + link.bias[1] * prediction.slope)[:, 0]
    for row in np.flatnonzero(is_quiet & (expected > stream.weakest + limits.margin)).tolist():
        alike = np.argsort(np.abs(expected - expected[row]), kind="stable")[:6]
        heard = ~is_quiet[alike[alike != row]]
        is_silent[anchors[row]] = len(heard) > 0 and heard.mean() >= limits.heard_share
    return is_silent
