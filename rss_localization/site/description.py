"""The facts about a site that its user asks for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from rss_localization.ids import canonical
from rss_localization.site.building import Building, Floor
from rss_localization.site.site import Site

# Of the anchors' spacing. Tracking by RSSI with no survey is about that far off on real sites.
UNTESTED_ERROR_SHARE = 0.3
MEAN_OF_RAYLEIGH = math.sqrt(math.pi / 2)  # the mean error, over the error on each axis
COVERAGE_POINTS = 5000
COVERED_WITHIN = 2.0  # m of a surveyed place, or one spacing of a coarser survey


@dataclass(frozen=True)
class SourceFacts:
    """On one floor."""

    id: str
    floor: str | None
    x: float
    y: float
    is_anchor: bool  # its position was given; the others' is only the middle of their path loss
    readings: int
    power: float  # dBm at 1 m
    exponent: float


@dataclass(frozen=True)
class FloorFacts:
    """Errors are means, in metres."""

    label: str | None
    sources: int
    anchors: int
    bounds: list[list[float]]  # the lower and the upper corner
    has_walls: bool
    readings: int
    mapped_runs: int
    coverage: float  # share of the free space, or else of the bounds, that is near the survey
    expected_error: float  # of a robot with odometry
    is_tested: bool  # whether that was measured, or is a rule of thumb
    scan_error: float | None  # of `locate`
    map_error: float  # by which the whole map may be displaced or bent


def floors_of(site: Site | Building) -> dict[Floor, Site]:
    """A site of one floor has one with no name."""
    if isinstance(site, Site):
        return {Floor(""): site}
    return {floor: site.site_of(number) for number, floor in enumerate(site.floors)}


def floor_facts(floor: Floor, site: Site) -> FloorFacts:
    """Of one floor."""
    errors = site.accuracy.errors
    guess = site.scan_accuracy.error or UNTESTED_ERROR_SHARE * site.anchor_spacing
    return FloorFacts(
        label=floor.label or None,
        sources=len(site.ids),
        anchors=len(site.anchors.ids) if site.anchors else 0,
        bounds=site.bounds.tolist(),
        has_walls=site.walls is not None,
        readings=round(site.survey.count.sum()),
        mapped_runs=len(site.mapped.runs),
        coverage=_coverage(site),
        expected_error=float(errors.mean()) if len(errors) else guess,
        is_tested=bool(len(errors)),
        scan_error=site.scan_accuracy.error or None,
        map_error=displacement(site),
    )


def displacement(site: Site) -> float:
    """The mean error of the places that it was mapped along. Zero if it was only surveyed."""
    variances = site.mapped.places[:, 2]
    return MEAN_OF_RAYLEIGH * float(np.sqrt(variances).mean()) if len(variances) else 0.0


def source_facts(floors: Mapping[Floor, Site]) -> list[SourceFacts]:
    """Each source once: on the floor where it is an anchor, or else where it is loudest."""
    homes: dict[str, tuple[tuple[bool, float], SourceFacts]] = {}
    for floor, site in floors.items():
        rows, count = site.survey.rows_in(site.index), len(site.ids) + 1
        readings = np.bincount(rows % count, site.survey.count, count)
        np.maximum.at(loudest := np.full(count, -np.inf), rows, site.survey.rssi)
        for row, name in enumerate(site.ids):
            is_anchor = math.isfinite(site.stated[row, 0])
            x, y = (site.stated if is_anchor else site.centres)[row, :2].tolist()
            law = float(site.power[row]), float(site.exponent[row])
            facts = SourceFacts(
                name, floor.label or None, x, y, is_anchor, round(readings[row]), *law
            )
            rank = is_anchor, loudest[row] if site.surveyed[row] else site.power[row]
            if (key := canonical(name)) not in homes or rank > homes[key][0]:
                homes[key] = rank, facts
    return [facts for _, facts in homes.values()]


def _coverage(site: Site) -> float:
    if not site.has_survey:
        return 0.0
    rng = np.random.default_rng(0)
    points = (
        site.walls.scatter(COVERAGE_POINTS, rng).T
        if site.walls
        else rng.uniform(site.bounds[0], site.bounds[1], (COVERAGE_POINTS, 2))
    )
    within = max(COVERED_WITHIN, site.survey_cells.spacing)
    return float(np.mean(cKDTree(site.survey_cells.centres).query(points)[0] <= within))
