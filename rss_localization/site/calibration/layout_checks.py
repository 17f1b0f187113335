"""Mistakes in the anchors and the survey that would otherwise give a wrong site in silence."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.errors import InputError, warn
from rss_localization.site.survey import Anchors, Survey

MOST_SOURCES = 20_000


@dataclass(frozen=True)
class LayoutParameters:
    """Limits beyond which a layout is more likely a mistake than a building."""

    same_place: float = 0.01  # m between two anchors; less than a radio's size
    flatness: float = 0.02  # width over length, below which anchors are on one line; empirical
    # m between the survey and all anchors that it hears; beyond indoor range
    farthest: float = 100.0
    widest: float = 100_000.0  # m across the anchors or the survey


def check_layout(
    anchors: Anchors | None,
    survey: Survey | None,
    parameters: LayoutParameters = LayoutParameters(),
) -> None:
    """Raise, or warn where the site can still be used."""
    heard = set(survey.sources if survey else ())
    if (count := len(heard.union(anchors.ids if anchors else ()))) > MOST_SOURCES:
        raise InputError(f"{count} sources, but a site may have at most {MOST_SOURCES}")
    for name, part in ("anchors", anchors), ("survey points", survey):
        if (
            part is not None
            and (span := np.ptp(part.positions[:, :2], axis=0).max()) > parameters.widest
        ):
            raise InputError(f"the {name} span {span / 1000:.0f} km: check their frame and unit")
    if anchors is None:
        return
    xy = anchors.positions[:, :2]
    distance, nearest = cKDTree(at := np.nan_to_num(anchors.positions)).query(at, [1, 2])
    if (twins := np.flatnonzero(distance[:, 1] < parameters.same_place)).size:
        first, second = (anchors.ids[row] for row in sorted(nearest[twins[0]]))
        warn(f"anchors {first} and {second} have a duplicate position: are they one radio?")
    spread = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    if survey is None:
        if not len(anchors.timetable) and (
            len(xy) < 3 or spread[1] <= parameters.flatness * spread[0]
        ):
            warn("the anchors are collinear, so a position and its mirror image fit equally well")
        return
    if not (used := [name in heard for name in anchors.ids]).count(True):
        warn(
            f"no anchor (such as {anchors.ids[0]}) is a source in the survey (such as {min(heard)})"
        )
    elif (gap := cKDTree(xy[used]).query(survey.positions[:, :2])[0].min()) > parameters.farthest:
        raise InputError(
            f"the survey is {gap:.0f} m from the anchors: are they in another frame or unit?"
        )
