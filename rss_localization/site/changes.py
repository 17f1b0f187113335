"""Tells for each source whether two surveys of one floor agree about it.

Readings are compared only where both surveys went, and their differences are averaged over blocks
that err independently. A changed source differs by more than the typical one does, so another
receiver, day or pose error blames none. Each verdict rests on a likelihood ratio.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.ids import respelled
from rss_localization.models import robust_loss
from rss_localization.site.noise import RadioNoise
from rss_localization.site.survey import Survey, square_index

MOST_CELLS, MOST_ENTRIES = 4000, 2_000_000  # the second is cells times sources
FEWEST_BLOCKS = 8


class Verdict(Enum):
    """What has become of a source."""

    SAME = "same"
    CHANGED = "changed"  # moved, shielded, or set to another power
    GONE = "gone"
    NEW = "new"
    UNSURE = "unsure"  # too little evidence


@dataclass(frozen=True)
class ChangeParameters:
    """Of the blocks, and of the two hypotheses."""

    blocks_across: int = 12  # the old survey's diagonal
    block_limits: tuple[float, float] = (0.5, 6.0)  # m; shadowing lasts over a few
    cells_per_block: int = 3  # along each side
    drift_std: float = 1.5  # dB by which an unchanged source's block differs on another day
    change_std: float = 7.0  # dB more for a changed one, whose shadowing is all new
    changed_share: float = 0.5  # of the blocks; far from a moved source, little differs
    degrees_of_freedom: float = 10.0  # of a block's difference, which is a mean and seldom wild
    loud: float = 10.0  # dB above a receiver's sensitivity, where it seldom misses a source
    most_recall: float = 0.8  # the chance that it hears such a source in a block
    log_odds: float = 7.0  # for a change: 1000 to 1, as a site has many sources
    same_log_odds: float = 2.0  # against one


@dataclass(frozen=True)
class Comparison:
    """With an entry for each source that either survey heard, in the old one's spelling."""

    verdicts: dict[str, Verdict]
    differences: dict[str, float]  # dB RMS over the blocks in which both heard it
    typical_difference: float = math.inf  # of the median source; infinite if they share no place
    agrees: bool = False  # whether that is less than a change would make. If not, all are unsure.
    blocks: int = 0  # in which both went

    @property
    def contradicts(self) -> bool:
        """Whether most sources differ, over enough blocks to be sure of it."""
        return not self.agrees and self.blocks >= FEWEST_BLOCKS

    @property
    def doubt(self) -> str:
        """Why no source could be judged, if so."""
        if self.agrees:
            return ""
        if not self.contradicts:
            return "the two share too few places and sources to be compared"
        return (
            f"most sources differ, typically by {self.typical_difference:.0f} dB, so none can be "
            "blamed: is it the same floor, in the same frame?"
        )

    def named(self, verdict: Verdict) -> list[str]:
        """The sources that have it."""
        return [name for name, own in self.verdicts.items() if own == verdict]


@dataclass(frozen=True)
class _Table:
    """A survey's mean strengths, indexed [source, cell]. NaN where it heard nothing."""

    rssi: Floats
    count: Floats
    sensitivity: float

    @classmethod
    def of(cls, survey: Survey, source: Ints, cell: Ints, shape: tuple[int, int]) -> "_Table":
        """Rows whose `cell` is -1 are left out."""
        index, used = (source * shape[1] + cell), cell >= 0
        count, total = (
            np.bincount(index[used], values[used], shape[0] * shape[1]).reshape(shape)
            for values in (survey.count, survey.count * survey.rssi)
        )
        return cls(
            total / np.where(count > 0, count, np.nan), count.astype(float), survey.sensitivity
        )


def compare_surveys(
    old: Survey, new: Survey, parameters: ChangeParameters = ChangeParameters()
) -> Comparison:
    """Both must be in one frame."""
    names, source = np.unique(respelled([*old.sources, *new.sources]), return_inverse=True)
    ids, (old_source, new_source) = names.tolist(), np.split(source, [len(old.sources)])
    unsure = dict.fromkeys(ids, Verdict.UNSURE)
    if not (old.sources and new.sources):
        return Comparison(unsure, {})
    old_cell, new_cell, blocks = _shared_cells(
        old, new, min(MOST_ENTRIES // len(ids), MOST_CELLS), parameters
    )
    before = _Table.of(old, old_source, old_cell, (len(ids), len(blocks)))
    after = _Table.of(new, new_source, new_cell, (len(ids), len(blocks)))
    if not np.isfinite(difference := after.rssi - before.rssi).any():
        return Comparison(unsure, {})
    gain = float(np.median(_means(difference)[np.isfinite(difference).any(axis=1)]))

    by_strength, rms = _strength_odds(before, after, gain, blocks, parameters)
    typical = float(np.nanmedian(rms))
    differences = {name: own for name, own in zip(ids, rms.tolist(), strict=True) if own >= 0}
    if typical > parameters.change_std:
        return Comparison(unsure, differences, typical, blocks=blocks.shape[1])
    lost = _silence_odds(before, after, gain, blocks, parameters)
    gained = _silence_odds(after, before, -gain, blocks, parameters)
    in_old, in_new = (np.isin(np.arange(len(ids)), own) for own in (old_source, new_source))
    odds = by_strength + np.maximum(lost, 0) + np.maximum(gained, 0)
    verdicts = (
        _verdict(*row, parameters)
        for row in zip(odds.tolist(), in_old.tolist(), in_new.tolist(), strict=True)
    )
    named = dict(zip(ids, verdicts, strict=True))
    return Comparison(named, differences, typical, agrees=True, blocks=blocks.shape[1])


def combined(verdicts: Iterable[Verdict]) -> Verdict:
    """Of one source's verdicts on several floors."""
    found = set(verdicts) - {Verdict.UNSURE}
    return Verdict.CHANGED if len(found) > 1 else next(iter(found), Verdict.UNSURE)


def _verdict(odds: float, in_old: bool, in_new: bool, parameters: ChangeParameters) -> Verdict:
    if odds > parameters.log_odds:
        return Verdict.CHANGED if in_old and in_new else Verdict.GONE if in_old else Verdict.NEW
    return Verdict.SAME if odds < -parameters.same_log_odds else Verdict.UNSURE


def _shared_cells(
    old: Survey, new: Survey, most_cells: int, parameters: ChangeParameters
) -> tuple[Ints, Ints, Flags]:
    """Each row's cell, or -1 where only one survey went. Also whether [cell, block] is in it."""
    xy = old.positions[:, :2]
    corner, diagonal = xy.min(axis=0), math.hypot(*np.ptp(xy, axis=0))
    block_size = float(np.clip(diagonal / parameters.blocks_across, *parameters.block_limits))
    while True:
        size = block_size / parameters.cells_per_block
        squares, old_cell = np.unique(square_index(xy, corner, size), return_inverse=True)
        if len(squares) <= max(most_cells, 4):
            break
        block_size *= 2**0.5
    centres = np.column_stack([np.bincount(old_cell, v) / np.bincount(old_cell) for v in xy.T])
    gap, new_cell = cKDTree(centres).query(new.positions[:, :2])
    is_near = gap < block_size / 2
    shared = np.unique(new_cell[is_near])
    number = np.full(len(centres), -1)
    number[shared] = np.arange(len(shared))
    block = square_index(centres[shared], corner, block_size)
    blocks = block[:, None] == np.unique(block)
    return number[old_cell], np.where(is_near, number[new_cell], -1), blocks


def _strength_odds(
    before: _Table, after: _Table, gain: float, blocks: Flags, parameters: ChangeParameters
) -> tuple[Floats, Floats]:
    """Each source's log odds of a change, by its strengths, and their RMS difference."""
    difference, noise = after.rssi - before.rssi - gain, RadioNoise()
    is_shared = np.isfinite(difference)
    readings = np.maximum([before.count, after.count], 1)
    variance = 2 * noise.fading_std**2 + noise.reading_std**2 * (1 / readings).sum(axis=0)
    weight = is_shared / variance
    information = weight @ blocks
    information[information == 0] = np.nan
    difference = (weight * np.nan_to_num(difference)) @ blocks / information
    variance = parameters.drift_std**2 + 1 / information
    variance *= max(float(np.nanmedian(_means(difference**2 / variance))), 1.0)
    changed, same = (
        robust_loss.log_density(difference, variance + extra, parameters.degrees_of_freedom)
        for extra in (parameters.change_std**2, 0.0)
    )
    odds = np.log1p(parameters.changed_share * np.expm1(changed - same))
    return np.nansum(odds, axis=1), np.sqrt(_means(difference**2))


def _silence_odds(
    heard: _Table, other: _Table, gain: float, blocks: Flags, parameters: ChangeParameters
) -> Floats:
    """Each source's log odds of a change, by the blocks where it is loud and `other` misses it."""
    is_heard = heard.count > 0
    is_loud = np.nan_to_num(heard.rssi, nan=-np.inf) + gain > other.sensitivity + parameters.loud
    # Where a source is never missed, the weakest readings are not the receiver's limit.
    is_loud |= is_heard & (is_heard.mean(axis=1, keepdims=True) > 0.9)
    is_due = is_loud.astype(float) @ blocks > blocks.sum(axis=0) / 2
    is_met = (other.count > 0).astype(float) @ blocks > 0
    # A short visit hears few sources, and a silence then says little.
    recall = (is_due & is_met).sum(axis=0) / (is_due.sum(axis=0) + 1)
    recall = np.minimum(recall, parameters.most_recall)
    # A changed source is heard in half as many blocks or fewer: take the likeliest share.
    shares = np.array([0.0, 0.25, 0.5])[:, None, None]
    odds = np.where(is_met, np.log(shares + 1e-9), np.log((1 - shares * recall) / (1 - recall)))
    return np.asarray((is_due * odds).sum(axis=2).max(axis=0))


def _means(values: Floats) -> Floats:
    """Of each row's finite values; NaN if it has none."""
    count = np.isfinite(values).sum(axis=1)
    return np.asarray(np.nansum(values, axis=1) / np.where(count > 0, count, np.nan))
