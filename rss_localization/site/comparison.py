"""Compares a site's floor with a later survey, or with a floor of another site."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from rss_localization.errors import warn
from rss_localization.ids import respelled
from rss_localization.models import robust_loss
from rss_localization.models.path_loss import mean_rssi
from rss_localization.site.changes import Comparison, Verdict, compare_surveys
from rss_localization.site.frame_change import Similarity
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey

SAME_POSITION = 0.5  # m between two statements of an anchor's
BETTER_FRAME = 0.8  # of the typical difference, below which another frame is believed
MOST_CELLS, FEWEST_SOURCES, ROUNDS = 400, 3, 20  # of the search for that frame


def against_survey(site: Site, survey: Survey) -> Comparison:
    """The survey is in the site's frame. A site that has none is held to its path loss."""
    survey = replace(survey, sources=tuple(respelled(survey.sources, site.ids))).joined()
    found = compare_surveys(site.survey if site.has_survey else _expected(site, survey), survey)
    verdicts = dict.fromkeys(site.ids, Verdict.UNSURE)
    for name, verdict in found.verdicts.items():
        if name in site.index:
            verdicts[name] = Verdict.CHANGED if verdict == Verdict.NEW else verdict
        elif verdict == Verdict.NEW or name not in site.survey.names:
            verdicts[name] = verdict
    return replace(found, verdicts=verdicts)


def against_site(site: Site, other: Site) -> tuple[Comparison, Similarity | None]:
    """Also the other's frame in the site's, if their surveys show that they differ."""
    found, frame = Comparison(dict.fromkeys(site.ids, Verdict.UNSURE), {}), None
    if other.has_survey:
        found = against_survey(site, other.survey)
    if site.has_survey and other.has_survey and (change := _registered(site, other)):
        turned = replace(other.survey, positions=change.rows(other.survey.positions))
        there = against_survey(site, turned)
        if there.agrees and there.typical_difference < BETTER_FRAME * found.typical_difference:
            found, frame = there, change
    return replace(found, verdicts=found.verdicts | _by_tables(site, other, frame)), frame


def _by_tables(site: Site, other: Site, frame: Similarity | None) -> dict[str, Verdict]:
    """What the anchors' stated positions say. Where both sites have a survey, only of moves."""
    if not (site.anchors and other.anchors) or frame:
        return {}
    before = dict(zip(site.anchors.ids, site.anchors.positions[:, :2], strict=True))
    names = respelled(other.anchors.ids, site.ids)
    after = dict(zip(names, other.anchors.positions[:, :2], strict=True))
    shifts = {name: math.dist(at, after[name]) for name, at in before.items() if name in after}
    moved = {name: Verdict.CHANGED for name, shift in shifts.items() if shift > SAME_POSITION}
    if len(moved) > max(len(shifts) / 2, 2):
        warn("most anchors are stated elsewhere in the other site: is it in another frame?")
        return {}
    if other.has_survey:
        return moved
    gone = dict.fromkeys(before.keys() - after.keys(), Verdict.GONE)
    new = {name: Verdict.NEW for name in after if name not in site.index}
    return dict.fromkeys(shifts, Verdict.SAME) | gone | new | moved


def _expected(site: Site, survey: Survey) -> Survey:
    """What the site predicts where each source was heard, or passed closely without being heard.

    It knows no source's own power, so that is taken from the readings.
    """
    rows, positions = survey.rows_in(site.index), np.nan_to_num(survey.positions)
    visited, parts, offsets = np.unique(positions, axis=0), [], np.full(len(site.ids), np.nan)
    for row, name in enumerate(site.ids):
        is_heard = (own := rows == row).any()
        gap = np.linalg.norm(visited[:, :2] - site.centres[row, :2], axis=1)
        at = positions[own] if is_heard else visited[gap < site.anchor_spacing]
        squared = np.nansum((at - site.centres[row]) ** 2, axis=1)
        rssi = mean_rssi(site.power[row], site.exponent[row], squared)
        if len(at):
            rssi += site.shadowing.lookup(np.array([row]), at[:, :2].T)[0][0]
        if is_heard:
            offsets[row] = np.median(survey.rssi[own] - rssi)
        parts.append(Survey.of(at, [name] * len(at), rssi))
    if np.isnan(offsets).all():
        return Survey.empty()
    expected, offsets = Survey.chain(parts), np.nan_to_num(offsets, nan=np.nanmedian(offsets))
    return replace(expected, rssi=expected.rssi + offsets[expected.rows_in(site.index)])


def _registered(site: Site, other: Site) -> Similarity | None:
    """The rigid fit of the other's cells to where the site locates their fingerprints."""
    cells = other.survey_cells
    rows = np.array([-1 if (row := site.row_of(name)) is None else row for name in other.ids])
    own, located = [], []
    for cell in range(0, len(cells.centres), 1 + len(cells.centres) // MOST_CELLS):
        sources, share, rssi = cells.fingerprint(cell)
        if (used := (rows[sources] >= 0) & (share >= 0.5)).sum() >= FEWEST_SOURCES:
            weights = softmax(site.scan_map.weigh(rows[sources[used]], rssi[used])[0])
            own.append(complex(*cells.centres[cell]))
            located.append(complex(*weights @ site.survey_cells.centres))
    if len(own) < 3:
        return None
    # Reweighted least squares, as places that the site's survey lacks are located wrongly.
    first, second, weights = np.array(own), np.array(located), np.ones(len(own))
    for _ in range(ROUNDS):
        change = Similarity.rigid_fit(first, second, weights)
        squares = np.abs(change(first) - second) ** 2
        weights = robust_loss.weight(squares / (np.percentile(squares, 25) + 1e-9), 1, 2)
    return change
