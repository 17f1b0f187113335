"""Says which anchors are at fault."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.sensors.scan_model import placed
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.readings.stream import ReadingStream

MOST_NAMED = 5


@dataclass(frozen=True)
class SilenceParameters:
    """When an anchor counts as dead."""

    time: float = 15.0  # s of silence while others are heard, or three of their turns
    margin: float = 5.0  # dB by which it should be above the weakest reading so far
    # Walls that no survey has seen may hide it, so those about as loud must be heard.
    heard_share: float = 0.6


def anchor_problems(
    site: Site, radios: Radios, belief: Belief, parameters: SilenceParameters = SilenceParameters()
) -> Iterator[str]:
    """A sentence per anchor that no longer fits, and one each for a gain step and silence."""
    silent: set[int] = set()
    for stream in radios.streams.values():
        if stream.model.prior.is_path_loss and stream.hears_site:
            for row in np.flatnonzero(stream.watch.suspect).tolist():
                yield (
                    f"anchor {site.ids[row]} no longer fits, and is not used: "
                    "has it moved, or changed its power?"
                )
            if problem := stream.gain_step.problem:
                yield problem
            silent.update(_silent(site, stream, belief, parameters))
    names = [site.ids[row] for row in sorted(silent)]
    if len(names) == 1:
        yield f"anchor {names[0]} is silent, although it should be heard here"
    elif names:
        listed = ", ".join(names[:MOST_NAMED]) + " and more" * (len(names) > MOST_NAMED)
        yield f"anchors {listed} are silent, although they should be heard here"


def _silent(
    site: Site, stream: ReadingStream, belief: Belief, parameters: SilenceParameters
) -> list[int]:
    anchors, state, history = (
        np.flatnonzero(np.isfinite(site.stated[:, 0])),
        belief.moments.mean,
        stream.history,
    )
    quiet = history.silent_for(anchors) > max(parameters.time, 3 * history.interval)
    if not quiet.any():
        return []
    prediction = stream.model.predict(anchors, placed(state, state[:2, None]))
    expected = prediction.biased(anchors, belief.bias(stream.model.prior)[:, None])[:, 0]
    loud = expected > history.weakest + parameters.margin
    return [
        int(anchors[row])
        for row in np.flatnonzero(quiet & loud).tolist()
        if _is_missed(row, expected, quiet, parameters.heard_share)
    ]


def _is_missed(row: int, expected: Floats, quiet: Flags, share: float) -> bool:
    """Whether most of those that should be about as loud are heard."""
    alike = np.argsort(np.abs(expected - expected[row]), kind="stable")[:6]
    others = alike[alike != row]
    return bool(len(others) and (~quiet[others]).mean() >= share)
