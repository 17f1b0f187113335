"""The shadow of whoever carries the radio."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import BODY, HEADING, POSITION
from rss_localization.sensors.link_model import offsets_from


@dataclass(frozen=True)
class Body:
    """A survey averages over all headings, so a source ahead gains half of `loss` on the map.

    Left out, this puts a walker metres ahead of the true place.
    """

    loss: float = 7.0  # dB from ahead to behind; this is a walker's
    loss_std: float = 3.0  # dB, between people and ways of holding a phone; particles learn it
    overhead: float = 2.0  # m; a source that is nearer is more above the body than behind it

    def gain(self, centres: Floats, states: Floats) -> Floats:
        """In dB, from sources at x, y rows, for each column of states."""
        east, north = offsets_from(centres, states[POSITION])
        behind = (-(self.loss + self.loss_std * states[BODY]) / 2 * states[HEADING]).astype(
            np.float32
        )
        along = east * behind[0] + north * behind[1]
        return np.asarray(along / np.sqrt(east * east + north * north + self.overhead**2))
