"""Fits each floor of a site by itself, and joins them into a `Building`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.ids import canonical, respelled
from rss_localization.parallel import in_parallel
from rss_localization.site.building import (
    MOST_FLOORS,
    NEVER_HEARD,
    TYPICAL_FLOOR_LOSS,
    Building,
    Floor,
    in_order,
)
from rss_localization.site.calibration.calibrate import (
    Calibration,
    CalibrationParameters,
    Test,
    calibrate,
)
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.walls import Walls


@dataclass(frozen=True)
class StoreyParameters:
    """In metres, for what the tables do not say."""

    storey: float = 3.5  # from floor to floor
    lowest_storey: float = 2.2  # floors whose z differ by less have z measured from each floor
    antenna: float = 1.0  # above its floor
    anchor: float = 2.5


@dataclass
class FloorInputs:
    """What the user has of one floor."""

    anchors: Anchors | None = None
    surveys: list[Survey] = field(default_factory=list)
    walls: Walls | None = None
    elevation: float | None = None


def calibrate_floors(
    given: Mapping[Floor, FloorInputs],
    distance_model: str = "auto",
    parameters: CalibrationParameters = CalibrationParameters(),
    storeys: StoreyParameters = StoreyParameters(),
    test: Test | None = None,
) -> tuple[Building, list[Calibration]]:
    """Also each floor's own result, in the building's order."""
    if len(given) > MOST_FLOORS:
        raise InputError(f"{len(given)} floors, but a site has at most {MOST_FLOORS}")
    if any(own.anchors and len(own.anchors.timetable) for own in given.values()):
        raise InputError("anchors that move cannot be used on a site with several floors")
    heights, origins = _elevations(given, storeys)
    floors = sorted(heights, key=lambda floor: (floor.building, heights[floor]))
    inputs = [_lowered(given[floor], origins[floor], storeys) for floor in floors]

    def fit(number: int) -> Calibration:
        floor = floors[number]
        own = inputs[number]
        beside = [
            (heights[other] - heights[floor], inputs[n].anchors)
            for n, other in enumerate(floors)
            if abs(n - number) == 1 and other.building == floor.building
        ]
        with prefixed(f"floor {floor.label}"):
            result = _calibrate_floor(own, beside, distance_model, parameters, storeys, test)
        return replace(result, site=replace(result.site))  # without its caches, which are large

    is_surveyed = any(own.surveys for own in inputs)
    results = in_parallel(fit, range(len(floors)), "floors", 2 if is_surveyed else MOST_FLOORS)
    anchors = [own.anchors for own in inputs]
    elevations = np.array([heights[floor] for floor in floors])
    return join(floors, elevations, anchors, [result.site for result in results]), results


def join(
    floors: Sequence[Floor],
    elevations: Floats,
    anchors: Sequence[Anchors | None],
    sites: Sequence[Site],
) -> Building:
    """From each floor's own anchors and its site."""
    placed = [(number, own) for number, own in enumerate(anchors) if own]
    names = [name for _, own in placed for name in own.ids]
    ids = tuple(dict.fromkeys(respelled([*names, *(name for s in sites for name in s.ids)])))
    index = {canonical(name): row for row, name in enumerate(ids)}
    loudest = np.full((len(floors), len(ids)), NEVER_HEARD, dtype=np.int8)
    for row, site in zip(loudest, sites, strict=True):
        own = np.where(site.surveyed, NEVER_HEARD, site.power)
        heard = site.survey.rows_in(site.index)
        np.maximum.at(own, heard[heard >= 0], site.survey.rssi[heard >= 0])
        row[[index[canonical(name)] for name in site.ids]] = own.clip(NEVER_HEARD, 0)
    return Building(
        tuple(floors),
        elevations,
        np.array([site.has_survey for site in sites]),
        ids,
        loudest,
        np.array([number for number, own in placed for _ in own.ids], dtype=int),
        np.vstack([np.empty((0, 3)), *(own.positions for _, own in placed)]),
        site_of := list(sites).__getitem__,
        sketch_of=site_of,
    )


def with_floor(building: Building, floor: int, site: Site) -> Building:
    """With another site for one floor, such as one that has learned more."""
    numbers, names = range(len(building.floors)), np.array(building.ids, dtype=object)
    anchors = [
        Anchors(tuple(names[rows]), building.anchor_positions[rows]) if len(rows) else None
        for rows in (np.flatnonzero(building.anchor_floors == n) for n in numbers)
    ]
    sites = [site if n == floor else building.site_of(n) for n in numbers]
    return join(building.floors, building.elevations, anchors, sites)


def _calibrate_floor(
    own: FloorInputs,
    beside: Sequence[tuple[float, Anchors | None]],
    distance_model: str,
    parameters: CalibrationParameters,
    storeys: StoreyParameters,
    test: Test | None,
) -> Calibration:
    """A survey maps what it hears of other floors. Without one, the next floors' anchors serve."""
    if own.surveys:
        try:
            survey = Survey.chain(own.surveys)
            return calibrate(own.anchors, survey, own.walls, distance_model, parameters, test)
        except InputError as error:
            if not own.anchors:
                raise
            warn(f"a floor goes by its anchors alone: {error}")
    parts = [own.anchors] if own.anchors else []
    for rise, anchors in beside:
        if anchors:
            positions = np.nan_to_num(anchors.positions, nan=storeys.antenna)
            parts.append(Anchors(anchors.ids, positions + np.array([0, 0, rise])))
    if not parts:
        raise InputError("it has neither anchors nor a survey")
    ids = tuple(name for part in parts for name in part.ids)
    nearby = Anchors(ids, np.vstack([part.positions for part in parts]))
    site = calibrate(nearby, walls=own.walls, parameters=parameters).site
    is_beside = np.arange(len(ids)) >= (len(own.anchors.ids) if own.anchors else 0)
    return Calibration(replace(site, power=site.power - TYPICAL_FLOOR_LOSS * is_beside))


def _elevations(
    given: Mapping[Floor, FloorInputs], parameters: StoreyParameters
) -> tuple[dict[Floor, float], dict[Floor, float]]:
    """Of each floor's surface, and the z that its tables give that surface."""
    elevations, origins = {}, {}
    for building in dict.fromkeys(floor.building for floor in given):
        floors = in_order(floor for floor in given if floor.building == building)
        measured = _measured_elevations([given[floor] for floor in floors], parameters)
        ground = next((n for n, floor in enumerate(floors) if not _is_basement(floor)), 0)
        for number, floor in enumerate(floors):
            guess = (number - ground) * parameters.storey if measured is None else measured[number]
            stated = given[floor].elevation
            elevations[floor] = float(guess) if stated is None else stated
            origins[floor] = 0.0 if measured is None else elevations[floor]
    return elevations, origins


def _is_basement(floor: Floor) -> bool:
    ground = Floor("0", floor.building)
    return in_order([ground, floor])[0] != ground


def _measured_elevations(
    floors: Sequence[FloorInputs], parameters: StoreyParameters
) -> Floats | None:
    """None unless the tables' z run through the whole building."""
    surveys = [[survey.positions[:, 2] for survey in own.surveys] for own in floors]
    anchors = [[own.anchors.positions[:, 2]] if own.anchors else [] for own in floors]
    for columns, mounted in ((surveys, parameters.antenna), (anchors, parameters.anchor)):
        finite = [z[np.isfinite(z)] for z in (np.concatenate([[], *own]) for own in columns)]
        known = [number for number, z in enumerate(finite) if len(z)]
        z = np.array([np.median(finite[number]) for number in known])
        if len(z) < 2 or np.ptp(z) < parameters.lowest_storey * (len(z) - 1):
            continue
        # A z within the ground floor shows how high things are mounted.
        lowest = z[z >= 0].min(initial=np.inf)
        z -= lowest if lowest < mounted + parameters.lowest_storey else mounted
        numbers = np.arange(len(floors))
        beyond = numbers - numbers.clip(known[0], known[-1])
        return np.asarray(np.interp(numbers, known, z) + parameters.storey * beyond)
    return None


def _lowered(own: FloorInputs, origin: float, parameters: StoreyParameters) -> FloorInputs:
    def lowered(positions: Floats, mounted: float) -> Floats:
        """One table may have z from the floor while the other has it from the ground."""
        z = positions[np.isfinite(positions[:, 2]), 2]
        is_absolute = len(z) and abs(np.median(z) - origin - mounted) < abs(np.median(z) - mounted)
        return np.asarray(positions - np.array([0, 0, origin if is_absolute else 0.0]))

    return replace(
        own,
        anchors=own.anchors
        and replace(own.anchors, positions=lowered(own.anchors.positions, parameters.anchor)),
        surveys=[
            replace(survey, positions=lowered(survey.positions, parameters.antenna))
            for survey in own.surveys
        ],
    )
