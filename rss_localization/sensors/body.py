"""The shadow of whoever carries the radio."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.link_model import offsets_from

WALKERS_LOSS = 7.0  # dB from ahead to behind
OVERHEAD = 2.0  # m; a source that is nearer than this is more above the body than behind it


@dataclass(frozen=True)
class Body:
    """A survey averages over all headings, so a source ahead gains half of `loss` on the map.

    Left out, this puts a walker metres ahead of the true place.
    """

    centres: Floats  # x, y of each source
    loss: float

    def gain(self, sources: Ints, xy: Floats, heading: Floats) -> Floats:
        """In dB, at (2, N) positions with their heading vectors, or with one for all."""
        east, north = offsets_from(self.centres[sources], xy)
        behind = (-self.loss / 2 * heading).astype(np.float32)
        along = east * behind[0] + north * behind[1]
        return np.asarray(along / np.sqrt(east * east + north * north + OVERHEAD**2))
