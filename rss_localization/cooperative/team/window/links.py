"""The links between keyframes. All readings between two of them, both ways, make one link."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Complexes, Flags, Floats, Ints
from rss_localization.cooperative.team.senders import MOST_COUNTED
from rss_localization.models.link_likelihood import LinkParameters

SLOTS = 160  # members and anchors that are followed at one time


@dataclass(frozen=True)
class Links:
    """Arrays whose last axis runs over the links. The first axis of two runs over the ends."""

    slots: Ints  # the lower one first
    columns: Ints  # of the keyframes
    is_range: Flags
    travelled: Floats  # m, by both ends together
    offsets: Complexes  # of the antennas from the keyframes, in their frames
    values: Floats
    precisions: Floats  # of the values, from the noise that averages away

    @classmethod
    def none(cls) -> "Links":
        """An empty table."""
        ends, empty = np.empty((2, 0), dtype=int), np.empty(0)
        return cls(ends, ends, empty > 0, empty, ends + 0j, empty, empty)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def pairs(self) -> Ints:
        """A number for each pair of slots and kind of reading."""
        return np.asarray((self.slots[0] * SLOTS + self.slots[1]) * 2 + self.is_range)

    def touches(self, slots: Collection[int]) -> Flags:
        """Which of them have an end in one of these."""
        return np.asarray(np.isin(self.slots, list(slots)).any(axis=0))

    def select(self, rows: Flags | Ints) -> "Links":
        """Some of them."""
        return Links(*(part[..., rows] for part in vars(self).values()))

    def merged(self, new: "Links") -> "Links":
        """With more readings, in the order of the pairs and then of time."""
        parts = zip(vars(self).values(), vars(new).values(), strict=True)
        both = Links(*(np.concatenate(part, axis=-1) for part in parts))
        # Columns are in the order in which their keyframes came.
        codes = both.pairs * 2**20 + both.columns.sum(axis=0)
        _, first, group = np.unique(codes, return_index=True, return_inverse=True)
        weights, old, limits = both.precisions.copy(), len(self), np.full(len(first), np.inf)
        limits[group[old:]] = MOST_COUNTED * new.precisions
        weights[:old] = np.minimum(weights[:old], limits[group[:old]])
        total = np.bincount(group, weights).astype(float)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(group, weights * values) / total)

        offsets = np.array([mean(end.real) + 1j * mean(end.imag) for end in both.offsets])
        return replace(
            both.select(first), offsets=offsets, values=mean(both.values), precisions=total
        )


class LinkCorrelation:
    """A link's own error changes as its ends move, so a pair's next link says less than its first.

    Over a length l, an error with the correlation distance d has 1 + l / 2d independent values.
    A pair's links in the window share theirs evenly. Ends that stand still have one link, for good.
    """

    def __init__(self, usual: LinkParameters) -> None:
        self._usual = usual
        self._spent = np.full((SLOTS, SLOTS, 2), -np.inf)  # by each pair's folded links

    def shares(self, links: Links) -> Floats:
        """As how much of an independent error each link's counts."""
        added, group, _ = self._increments(links)
        return np.asarray(np.maximum(np.bincount(group, added) / np.bincount(group), 1e-6)[group])

    def spend(self, links: Links, folded: Flags, shares: Floats) -> None:
        """Note that these links, the oldest of their pairs, have been folded with their shares."""
        added, group, total = self._increments(links)
        unspent = np.bincount(group, (added - shares) * folded)[group]
        self._spent.flat[links.pairs[folded]] = (total - unspent)[folded]

    def forget(self, slot: int) -> None:
        """It will be another's."""
        self._spent[slot] = self._spent[:, slot] = -np.inf

    def _increments(self, links: Links) -> tuple[Floats, Ints, Floats]:
        """The errors that each link adds to its pair's, that pair's number, and its sum so far."""
        pairs, total = links.pairs, links.travelled / self._usual.renewal_distances(links.is_range)
        is_first, before = np.diff(pairs, prepend=-1) != 0, np.roll(total, 1)
        before[is_first] = self._spent.flat[pairs[is_first]]
        return (total - before).clip(0, 1), is_first.cumsum() - 1, total
