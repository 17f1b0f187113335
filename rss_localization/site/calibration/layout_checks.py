"""Mistakes in the anchors and the survey that would otherwise give a wrong site in silence."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.site.reach import name_the_unit, survey_out_of_reach
from rss_localization.site.survey import Anchors, Survey, spacing_of

MOST_SOURCES = 20_000


@dataclass(frozen=True)
class LayoutParameters:
    """Limits beyond which a layout is more likely a mistake than a building."""

    same_place: float = 0.01  # m between two anchors; less than a radio's size
    flatness: float = 0.02  # width over length, below which anchors are on one line; empirical
    # m between the survey and all anchors that it hears; beyond indoor range
    farthest: float = 100.0
    widest: float = 100_000.0  # m across the anchors or the survey
    # m across, which as degrees is 10 km. No radio places a robot in less.
    narrowest: float = 0.1
    # m from an anchor to the next. Two metres are as many centimetres.
    widest_spacing: float = 200.0


def check_count(sources: int) -> None:
    """Raise if one floor has too many."""
    if sources > MOST_SOURCES:
        raise InputError(f"{sources} sources, but a site may have at most {MOST_SOURCES}")


def check_extent(name: str, xy: Floats, parameters: LayoutParameters = LayoutParameters()) -> None:
    """Raise if the places cannot be in metres."""
    if (span := np.ptp(xy, axis=0).max()) > parameters.widest:
        raise InputError(
            f"the {name} span {span / 1000:.0f} km, but at most {parameters.widest / 1000:.0f} are "
            f"allowed: check their frame, and {name_the_unit('mm')}"
        )
    # Two ids of one radio may differ by a rounding. Three places that close are no such thing.
    if span < parameters.narrowest and len(np.unique(xy, axis=0)) > 2:
        advice = name_the_unit("km")
        if np.abs(xy).max() <= 360 and np.abs(xy).max(axis=1).min() > parameters.narrowest:
            advice = "if they are degrees of latitude and longitude, project them to metres"
        raise InputError(f"the {name} span only {span:.2g} m: {advice}")


def doubt_of_spacing(xy: Floats, parameters: LayoutParameters = LayoutParameters()) -> str:
    """Why anchors with no stated unit are hardly in metres, if so."""
    if (spacing := spacing_of(np.unique(xy, axis=0), 0.0)) < parameters.widest_spacing:
        return ""
    unit = "mm" if spacing > 10 * parameters.widest_spacing else "cm"
    return f"the anchors are {spacing:.0f} m from each other: {name_the_unit(unit)} or `x (m)`"


def check_layout(
    anchors: Anchors | None,
    survey: Survey | None,
    parameters: LayoutParameters = LayoutParameters(),
) -> None:
    """Raise, or warn where the site can still be used."""
    heard = set(survey.sources if survey else ())
    check_count(len(heard.union(anchors.ids if anchors else ())))
    if anchors:
        check_extent("anchors", anchors.positions[:, :2], parameters)
    if survey:
        is_mapped = survey.position_variance.any()  # by a robot that may hardly have moved
        limits = replace(parameters, narrowest=0.0) if is_mapped else parameters
        check_extent("survey points", survey.positions[:, :2], limits)
        if cause := survey_out_of_reach(survey, anchors):
            warn(cause)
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
