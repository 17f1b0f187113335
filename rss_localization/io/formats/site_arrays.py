"""One floor's site as the named arrays of a site file."""

from collections.abc import Mapping
from dataclasses import astuple, fields, replace
from typing import IO, Any

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.accuracy import ScanAccuracy, SiteAccuracy
from rss_localization.site.distance_table import RSSI_GRID, DistanceTable
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.noise import RadioNoise
from rss_localization.site.shadowing_map import UNSURVEYED, ShadowingMap
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.site.walls import Walls

_PLAIN_ARRAYS = ("stated", "centres", "power", "exponent", "surveyed", "bounds", "timetable")
_PARTS = (
    "shadowing",
    "noise",
    "walls",
    "distances",
    "survey",
    "accuracy",
    "scan_accuracy",
    "mapped",
)
_STORED_AS = {"survey_position_variance": "survey_blur"}
STORED_LAYERS = 3  # the last is unused, but earlier releases expect it
ROWS_AT_ONCE = 100_000  # of the layers, which are too large to hold twice
_UNEVEN, _NOT_FINITE = "its arrays differ in size", "it holds values that are not finite"


def site_to_arrays(site: Site) -> dict[str, Any]:
    """By key."""
    arrays = {name: getattr(site, name) for name in (*_PLAIN_ARRAYS, "ids", "survey_height")}
    for name in _PARTS:
        if (part := getattr(site, name)) is not None:
            arrays.update({_key(name, f.name): getattr(part, f.name) for f in fields(part)})
    arrays["shadowing_layers"] = np.pad(site.shadowing.layers, ((0, 0), (0, STORED_LAYERS - 2)))
    arrays["survey_ids"], arrays["survey_sources"] = np.unique(
        np.array(site.survey.sources, dtype=str), return_inverse=True
    )
    return arrays


def sketch_from_arrays(archive: Mapping[str, Any], prefix: str, version: int) -> Site:
    """A site without its radio maps, from the keys that start with `prefix`, or ValueError."""
    names = [key[len(prefix) :] for key in archive if key.startswith(prefix)]
    own = {n: archive[prefix + n] for n in names if not n.startswith("shadowing_")}
    return _checked(_from_arrays(own, version))


def with_radio_maps(sketch: Site, archive: Any, prefix: str) -> Site:
    """The whole site, from the NumPy archive that its sketch came from, or ValueError."""
    prefix, count = f"{prefix}shadowing_", len(sketch.ids)
    corners, cells, shapes = (archive[prefix + name] for name in ("corners", "cells", "shapes"))
    if (corners.shape, cells.shape, shapes.shape) != ((count, 2), (count,), (count, 2)):
        raise ValueError(_UNEVEN)
    with archive.zip.open(f"{prefix}layers.npy") as file:
        layers = _read_layers(file, int(shapes.prod(axis=1).sum()))
    return sketch.with_shadowing(ShadowingMap(corners, cells, shapes, layers))


def _read_layers(file: IO[bytes], rows: int) -> Floats:
    np.lib.format.read_magic(file)
    shape, is_by_column, dtype = np.lib.format.read_array_header_1_0(file)
    if shape != (rows, STORED_LAYERS) or is_by_column:
        raise ValueError(_UNEVEN)
    layers = np.empty((rows, 2), dtype)
    for first in range(0, rows, ROWS_AT_ONCE):
        part = layers[first : first + ROWS_AT_ONCE]
        stored = np.frombuffer(file.read(len(part) * STORED_LAYERS * dtype.itemsize), dtype)
        if not np.isfinite(stored).all():
            raise ValueError(_NOT_FINITE)
        part.T[:] = stored.reshape(len(part), STORED_LAYERS).T[:2]
    return layers


def _key(part: str, field: str) -> str:
    name = f"{part}_{field}"
    return _STORED_AS.get(name, name)


def _from_arrays(archive: Mapping[str, Any], version: int) -> Site:
    def part(prefix: str, kind: Any) -> Any:
        values = (archive[_key(prefix, entry.name)] for entry in fields(kind))
        return kind(*(value if value.ndim else float(value) for value in values))

    survey, heard = part("survey", Survey), archive["survey_ids"].tolist()
    return Site(
        survey=replace(survey, sources=tuple(heard[row] for row in survey.sources)),
        accuracy=part("accuracy", SiteAccuracy) if version > 1 else SiteAccuracy(),
        scan_accuracy=part("scan_accuracy", ScanAccuracy) if version > 2 else ScanAccuracy(),
        mapped=part("mapped", MappedPaths) if "mapped_runs" in archive else MappedPaths(),
        distances=part("distances", DistanceTable),
        ids=tuple(archive["ids"].tolist()),
        shadowing=ShadowingMap.pack([UNSURVEYED] * len(archive["ids"])),
        noise=part("noise", RadioNoise),
        walls=part("walls", Walls) if "walls_grid" in archive else None,
        survey_height=float(archive["survey_height"]),
        **{name: archive[name] for name in _PLAIN_ARRAYS},
    )


def _checked(site: Site) -> Site:
    count = len(site.ids)
    expected = {
        (count,): (site.power, site.exponent, site.surveyed),
        (count, 3): (site.stated, site.centres),
    }.items()
    pairs: list[tuple[tuple[int, ...], Any]]
    pairs = [(shape, array) for shape, arrays in expected for array in arrays]
    pairs += [((2, 2), site.bounds)]
    table, survey, rows = site.distances, site.survey, len(site.survey.sources)
    pairs += [((len(table.sources), len(RSSI_GRID)), t) for t in (table.means, table.variances)]
    pairs += [((len(table.sources),), v) for v in (table.centres, table.explained)]
    pairs += [
        ((rows,), v) for v in (survey.rssi, survey.count, survey.scatter, survey.position_variance)
    ]
    pairs += [((rows, 3), survey.positions), ((len(site.timetable), 5), site.timetable)]
    tested = site.accuracy
    pairs += [((len(tested.errors), 2), tested.positions)]
    pairs += [((len(site.mapped.places), 3), site.mapped.places)]
    if any(np.shape(array) != shape for shape, array in pairs):
        raise ValueError(_UNEVEN)
    finite = (
        site.power,
        site.exponent,
        site.centres[:, :2],
        site.bounds,
        table.means,
        table.variances,
        survey.rssi,
        np.array(
            [tested.map_weight, tested.fingerprint_weight, tested.map_error, tested.similarity]
        ),
        np.array(astuple(site.scan_accuracy)),
        site.timetable[:, :4],
        site.mapped.places,
    )
    if not all(np.isfinite(array).all() for array in finite):
        raise ValueError(_NOT_FINITE)
    return site
