"""Ties reported readings to the key poses of their two ends."""

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.joint import GROUND
from rss_localization.cooperative.team.links import SLOTS, Links
from rss_localization.cooperative.team.report import Tally
from rss_localization.cooperative.team.senders import KEPT_TALLIES, TALLY_PERIOD
from rss_localization.cooperative.team.window import Window

# m/s. With no odometry a member soon forgets what a range told it, so the next must count as new.
RANGE_RENEWAL = 1.5


class Tracks:
    """Each slot's last tallies, which say where it was at a reading. An anchor's never change."""

    def __init__(self) -> None:
        self._times, self._yaws = np.zeros((2, SLOTS, KEPT_TALLIES))
        self._places: Complexes = np.zeros((SLOTS, KEPT_TALLIES), dtype=complex)

    def begin(self, slot: int, tally: Tally) -> None:
        """Forget what the slot held."""
        self._times[slot], self._places[slot], self._yaws[slot] = tally[:3]

    def add(self, slot: int, tally: Tally) -> None:
        """A newer tally."""
        is_spaced = self._times[slot, -1] - self._times[slot, -2] > 0.9 * TALLY_PERIOD
        for part, value in zip((self._times, self._places, self._yaws), tally, strict=False):
            row = part[slot]
            if is_spaced:
                row[:-1] = row[1:]
            row[-1] = value

    def newest(self, slots: Ints) -> Floats:
        """The times up to which they are known."""
        return np.asarray(self._times[slots, -1])

    def oldest(self, slots: Ints) -> Floats:
        """The times from which they are known."""
        return np.asarray(self._times[slots, 0])

    def links(self, slots: Ints, readings: Floats, window: Window) -> Links:
        """From a table of readings, and two rows of slots: who hears, and who is heard."""
        t, columns = readings[:, table.TIME], np.full(SLOTS, GROUND)
        travelled, coasted, key_yaws, has_body = np.zeros((4, SLOTS))
        key_places, antennas = np.zeros((2, SLOTS), dtype=complex)
        for slot, path in window.paths.items():
            columns[slot], tally, travelled[slot], _ = path.keys[-1]
            key_places[slot], key_yaws[slot], coasted[slot] = tally.place, tally.yaw, tally.coasted
            antennas[slot], has_body[slot] = path.report.antenna, not tally.is_coasting
        after = (self._times[slots] < t[:, None]).sum(axis=2).clip(1, KEPT_TALLIES - 1)
        begin, end = self._times[slots, after - 1], self._times[slots, after]
        share = ((t - begin) / np.maximum(end - begin, 1e-6)).clip(0, 1)
        places, yaws = (
            (1 - share) * part[slots, after - 1] + share * part[slots, after]
            for part in (self._places, self._yaws)
        )
        heard_at = readings[:, table.AHEAD] + 1j * readings[:, table.LEFT]
        places += np.array([heard_at, antennas[slots[1]]]) * has_body[slots] * np.exp(1j * yaws)
        offsets = (places - key_places[slots]) * np.exp(-1j * key_yaws)[slots]
        swapped = slots[0] > slots[1]
        slots, offsets = (np.where(swapped, part[::-1], part) for part in (slots, offsets))
        is_range = readings[:, table.IS_RANGE] > 0
        gone = travelled[slots] + RANGE_RENEWAL * is_range * coasted[slots]
        return Links(
            slots,
            columns[slots],
            is_range,
            gone.sum(axis=0),
            offsets,
            readings[:, table.VALUE],
            1 / readings[:, table.VARIANCE],
        )
