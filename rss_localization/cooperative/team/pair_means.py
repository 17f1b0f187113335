"""The mean reading of each pair in a member's neighbourhood, from the reports of a few hearers."""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.links import MOST_COUNTED

MEMORY = 2.0  # m that a pair's ends move, over which its mean is kept
FORGET_AFTER = 30.0  # s


class Pairs(NamedTuple):
    """Arrays whose last axis runs over the pairs."""

    keys: Ints  # (2, pairs): who hears, and who is heard
    is_range: Flags
    values: Floats
    precisions: Floats
    read_at: Floats
    travelled: Floats  # m, by both ends

    @classmethod
    def of(cls, hearers: Ints, rows: Floats) -> "Pairs":
        """From a table of readings, one pair for each row."""
        keys = np.array([hearers, rows[:, table.SOURCE]], dtype=np.int64)
        values, variances, times = rows[:, [table.VALUE, table.VARIANCE, table.TIME]].T
        unknown = np.full(len(rows), np.nan)
        return cls(keys, rows[:, table.IS_RANGE] > 0, values, 1 / variances, times, unknown)

    def select(self, rows: Flags | Ints) -> "Pairs":
        """Some of them."""
        return Pairs._make(part[..., rows] for part in self)

    def joined(self, new: "Pairs") -> "Pairs":
        """With these after them."""
        return Pairs(*(np.concatenate(parts, axis=-1) for parts in zip(self, new, strict=True)))

    def pooled(self, t: float, known: Ints, travelled: Floats) -> "Pairs":
        """One mean for each pair of the sorted `known` keys, which have travelled so far."""
        is_kept = np.isin(self.keys, known).all(axis=0) & (self.keys[0] != self.keys[1])
        each = self.select(is_kept & (self.read_at > t - FORGET_AFTER))
        ends = known.searchsorted(each.keys)
        ways, codes = (
            travelled[ends].sum(axis=0),
            (ends[0] * len(known) + ends[1]) * 2 + each.is_range,
        )
        weights = each.precisions * np.exp(-np.fmax(np.abs(ways - each.travelled), 0) / MEMORY)
        codes, group = np.unique(codes, return_inverse=True)
        last = np.zeros(len(codes), dtype=int)
        last[group] = np.arange(len(group))
        total = np.bincount(group, weights, len(last)) + 1e-12
        return each.select(last)._replace(
            values=np.bincount(group, weights * each.values, len(last)) / total,
            precisions=np.minimum(total, MOST_COUNTED * each.precisions[last]),
            travelled=ways[last],
        )
