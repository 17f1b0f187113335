"""Gathers readings until every source has had its turn, so that silence means something."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints

Entry = tuple[float, int, float]  # time, source and value


@dataclass(frozen=True)
class GatheringParameters:
    """Of common scanners."""

    shortest: float = 2.0  # s; a phone's WiFi scan, or two advertisements of a slow beacon
    quickest: float = 2.0  # s that will do, if each source is heard twice in it
    longest_turn: float = 30.0  # s; a source that is heard again later had been out of reach
    burst: int = 8  # readings at once after a pause, which are a slow scanner's whole scan


class WholeScan(NamedTuple):
    """Each source's mean value."""

    sources: Ints
    values: Floats
    t: float  # the mean time

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "WholeScan":
        """From single readings."""
        times, owners, values = np.array(entries).T
        sources, row = np.unique(owners.astype(int), return_inverse=True)
        return cls(sources, np.bincount(row, values) / np.bincount(row), float(times.mean()))


@dataclass(frozen=True)
class Gathering:
    """It never changes: `after` returns the next."""

    typical: float = 0.0  # sources in a scan, if that is known
    entries: tuple[Entry, ...] = ()  # since the last whole scan
    turn: float = 0.0  # s in which a source is typically heard again
    heard_at: dict[int, float] = field(default_factory=dict)  # before that scan
    closed_at: float = -math.inf
    parameters: GatheringParameters = GatheringParameters()

    @property
    def span(self) -> float:
        """The seconds that a whole scan takes."""
        tuning = self.parameters
        if 0 < self.turn <= tuning.quickest / 2 + 1e-3:
            return tuning.quickest
        return max(tuning.shortest, 0.9 * self.turn)

    def after(self, t: float, new: Sequence[Entry]) -> tuple["Gathering", WholeScan | None]:
        """With no `new` readings, it only asks whether the scanner has paused."""
        tuning, gathered = self.parameters, (*self.entries, *new)
        if not gathered:
            return self, None
        if new:
            is_burst = not self.entries and new[0][0] - self.closed_at > tuning.shortest
            is_whole = is_burst and len(new) >= max(self.typical / 2, tuning.burst)
            is_whole |= t - gathered[0][0] >= self.span
        else:
            is_whole = t - gathered[-1][0] > tuning.shortest
        if not is_whole:
            return replace(self, entries=gathered), None
        first = {source: at for at, source, _ in reversed(gathered)}
        waits = [at - self.heard_at[s] for s, at in first.items() if s in self.heard_at]
        heard_at = {s: at for s, at in self.heard_at.items() if at > t - tuning.longest_turn}
        heard_at |= {source: at for at, source, _ in gathered}
        turn = float(np.median(waits)) if waits else self.turn
        return Gathering(self.typical, (), turn, heard_at, t, tuning), WholeScan.of(gathered)
