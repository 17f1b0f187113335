"""Says which anchors are at fault."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rss_localization.sensors.scan_model import placed
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief
from rss_localization.tracking.readings.radios import Radios
from rss_localization.tracking.readings.stream import ReadingStream


@dataclass(frozen=True)
class SilenceParameters:
    """When an anchor counts as dead."""

    time: float = 15.0  # s of silence, while others are heard
    margin: float = 5.0  # dB by which it should be above the weakest reading so far


def anchor_problems(
    site: Site, radios: Radios, belief: Belief, parameters: SilenceParameters = SilenceParameters()
) -> Iterator[str]:
    """A sentence per faulty anchor and antenna."""
    for stream in radios.streams.values():
        if stream.model.prior.is_path_loss and stream.hears_site:
            for row in np.flatnonzero(stream.watch.suspect).tolist():
                yield (
                    f"anchor {site.ids[row]} no longer fits, and is not used: "
                    "has it moved, or changed its power?"
                )
            for row in _silent(site, stream, belief, parameters):
                yield f"anchor {site.ids[row]} is silent, although it should be heard here"


def _silent(
    site: Site, stream: ReadingStream, belief: Belief, parameters: SilenceParameters
) -> list[int]:
    anchors, state = np.flatnonzero(np.isfinite(site.stated[:, 0])), belief.moments.mean
    quiet = anchors[stream.history.silent_for(anchors) > parameters.time]
    prediction = stream.model.predict(quiet, placed(state, state[:2, None]))
    expected = prediction.biased(quiet, belief.bias(stream.model.prior)[:, None])[:, 0]
    return list(quiet[expected > stream.history.weakest + parameters.margin].tolist())
