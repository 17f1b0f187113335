"""A member's own readings, on their way to its window and to its team."""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.team.broadcast import MOST_READINGS
from rss_localization.cooperative.team.plausibility import FARTHEST
from rss_localization.cooperative.team.pooling import MOST_HEARD, Pool, Screen
from rss_localization.cooperative.team.report import MOST_SOURCES, key_of
from rss_localization.measurements import Range, Reading

ANTENNA_MEMORY = 10  # readings


class Outbox:
    """`antenna` is the mean offset of those that it has lately heard with.

    A source that is not known yet may be a teammate that hears nothing. It may as well be one of
    the neighbours' hundred access points, so it gets only the room that is left.
    """

    def __init__(self, range_noise: float) -> None:
        self.screen, self.unsolved = Screen(range_noise), Pool()
        self._unsent, self._of_strangers = Pool(), Pool()
        self.antenna, self._count = 0j, 0
        self._for_belief: dict[tuple[str, type], Reading] = {}

    def add(self, reading: Reading, *, is_of_anchor: bool, is_known: bool) -> None:
        """A usable RSSI or range."""
        key = reading.source, type(reading)
        if not is_of_anchor and (key in self._for_belief or len(self._for_belief) < MOST_HEARD):
            self._for_belief[key] = reading
        # Rounded as in a message, so that a table, a bag and a topic give the same track.
        t, is_range, value = reading.t, isinstance(reading, Range), float(np.float32(reading.value))
        link, antenna = (key_of(reading.source), is_range), complex(*(reading.antenna or (0, 0)))
        if abs(value) + abs(antenna) >= FARTHEST or not self.screen.passes(link, t, value):
            return
        variance = self.screen.variances[is_range]
        if isinstance(reading, Range) and reading.variance:
            variance = min(max(reading.variance, 1e-6), FARTHEST / 2)
        self._count = min(self._count + 1, ANTENNA_MEMORY)
        self.antenna += (antenna - self.antenna) / self._count
        (self._unsent if is_known else self._of_strangers).add(link, t, value, variance, antenna)
        if is_known or len(self.unsolved) < MOST_HEARD / 2:
            self.unsolved.add(link, t, value, variance, antenna)

    def take_for_report(self) -> Floats:
        """A table of readings."""
        known = self._unsent.take(MOST_SOURCES)
        return np.vstack([known, self._of_strangers.take(MOST_SOURCES - len(known))])

    def take_for_belief(self, t: float, timeout: float) -> tuple[Reading, ...]:
        """The oldest first, so that each teammate has its turn when there are too many.

        A belief has no room for their antennas, which a receiver must not take for its own.
        """
        fresh = [r for r in self._for_belief.values() if 0 <= t - r.t < timeout]
        self._for_belief = {(r.source, type(r)): r for r in fresh[MOST_READINGS:]}
        return tuple(r._replace(antenna=None) if r.antenna else r for r in fresh[:MOST_READINGS])
