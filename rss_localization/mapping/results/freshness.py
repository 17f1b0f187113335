"""Finds the sources that have gone or moved, by comparing new runs with the site's own survey."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey, square_index


@dataclass(frozen=True)
class FreshnessParameters:
    """Both tests are relative to the other sources, so another receiver or day retires nothing."""

    cell: float = 0.5  # in correlation distances of the shadowing
    margin: float = 10.0  # dB above the weakest readings, at which a source is heard reliably
    fewest_cells: int = 4  # that both surveys share, for either test
    least_recall: float = 0.5  # share of the loud sources that a cell must hear again to count
    moved_ratio: float = 2.5  # of a source's typical change, over that of the median source
    least_change: float = 5.0  # dB; less is furniture


def outdated_sources(
    site: Site, fresh: Survey, parameters: FreshnessParameters = FreshnessParameters()
) -> tuple[list[str], list[str]]:
    """Those that are no longer heard anywhere, and those that are now heard differently."""
    if not (site.has_survey and fresh.sources):
        return [], []
    size, count = parameters.cell * site.noise.correlation_distance, len(site.ids)
    (old_keys, old), (new_keys, new) = (_cells(site, part, size) for part in (site.survey, fresh))
    if not len(new_keys):
        return [], []
    at = np.searchsorted(new_keys, old_keys).clip(0, len(new_keys) - 1)
    source, is_heard, change = old_keys % count, new_keys[at] == old_keys, new[at] - old
    gain = float(np.median(change[is_heard])) if is_heard.any() else 0.0
    is_loud = old + gain > np.percentile(new, 2) + parameters.margin
    # Where few sources are, all are loud.
    is_loud |= np.bincount(source)[source] > 0.9 * len(np.unique(old_keys // count))
    cell = np.unique(old_keys // count, return_inverse=True)[1]
    recall = np.bincount(cell, is_heard & is_loud) / np.maximum(np.bincount(cell, is_loud), 1)
    is_due = is_loud & (recall[cell] >= parameters.least_recall)
    due, met = (np.bincount(source, flags, count) for flags in (is_due, is_due & is_heard))
    is_silent = (due >= parameters.fewest_cells) & (met == 0)

    shared = np.bincount(source, is_heard, count)
    misfit = np.bincount(source, is_heard * np.abs(change - gain), count) / np.maximum(shared, 1)
    is_changed = shared >= parameters.fewest_cells
    if is_changed.any():
        usual = float(np.median(misfit[is_changed]))
        # A mean over few cells scatters more.
        limit = usual * (parameters.moved_ratio + 2 / np.sqrt(np.maximum(shared, 1)))
        is_changed &= misfit > np.maximum(limit, parameters.least_change)
    is_gone = is_silent & (np.bincount(new_keys % count, minlength=count) == 0)
    is_moved = (is_silent | is_changed) & ~is_gone
    gone, moved = ([site.ids[row] for row in np.flatnonzero(own)] for own in (is_gone, is_moved))
    return gone, moved


def _cells(site: Site, survey: Survey, size: float) -> tuple[Ints, Floats]:
    """A sorted key for each cell and source of the site that it heard, and the mean strength."""
    rows = {name: site.row_of(name) for name in set(survey.sources)}
    source = np.array([-1 if rows[name] is None else rows[name] for name in survey.sources])
    known, cell = source >= 0, square_index(survey.positions[:, :2], site.bounds[0], size)
    keys, group = np.unique((cell * len(site.ids) + source)[known], return_inverse=True)
    count = survey.count[known]
    return keys, np.bincount(group, count * survey.rssi[known]) / np.bincount(group, count)
