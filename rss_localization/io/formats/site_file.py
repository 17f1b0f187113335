"""The site file: a NumPy archive with a format version and no pickle. See docs/files.md."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from rss_localization.errors import InputError
from rss_localization.io.atomic import replacing
from rss_localization.io.tables.sites import read_anchors
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.distance_table import RSSI_GRID, DistanceTable
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.noise import RadioNoise
from rss_localization.site.shadowing_map import ShadowingMap
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.site.walls import Walls

FORMAT_VERSION = 2
_PLAIN_ARRAYS = ("stated", "centres", "power", "exponent", "surveyed", "bounds", "timetable")
_STORED_AS = {"survey_position_variance": "survey_blur"}


def save_site(path: str | Path, site: Site) -> None:
    """Write a site file atomically."""
    arrays: dict[str, Any] = {name: getattr(site, name) for name in _PLAIN_ARRAYS}
    arrays.update(format_version=FORMAT_VERSION, ids=site.ids, survey_height=site.survey_height)
    for prefix, part in (
        ("shadowing", site.shadowing),
        ("noise", site.noise),
        ("walls", site.walls),
        ("distances", site.distances),
        ("survey", site.survey),
        ("accuracy", site.accuracy),
        ("mapped", site.mapped),
    ):
        if part is not None:
            arrays.update({_key(prefix, f.name): getattr(part, f.name) for f in fields(part)})
    arrays["survey_ids"], arrays["survey_sources"] = np.unique(
        np.array(site.survey.sources, dtype=str), return_inverse=True
    )
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_site(path: str | Path) -> Site:
    """Read a site file, or make a site with no survey from an anchors table."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            is_archive = file.read(4) == b"PK\x03\x04"
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not is_archive and path.suffix != ".npz":
        # Imported late because it pulls in SciPy's optimisers.
        from rss_localization.site.calibration.calibrate import calibrate

        return calibrate(read_anchors(path)).site
    try:
        if not is_archive:
            raise ValueError("not a NumPy archive")
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            version = int(archive["format_version"])
            if version <= FORMAT_VERSION:
                site = _checked(_from_arrays(archive, version))
                return site if version > 1 else site.untested()
    except (
        *(OSError, EOFError, LookupError, ValueError, TypeError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error),
    ) as error:
        raise InputError(f"{path}: damaged, or not a site file ({error})") from error
    raise InputError(
        f"{path}: site format {version} is newer than this release's {FORMAT_VERSION}; "
        "upgrade rss_localization"
    )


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
        mapped=part("mapped", MappedPaths) if "mapped_runs" in archive else MappedPaths(),
        distances=part("distances", DistanceTable),
        ids=tuple(archive["ids"].tolist()),
        shadowing=part("shadowing", ShadowingMap),
        noise=part("noise", RadioNoise),
        walls=part("walls", Walls) if "walls_grid" in archive else None,
        survey_height=float(archive["survey_height"]),
        **{name: archive[name] for name in _PLAIN_ARRAYS},
    )


def _checked(site: Site) -> Site:
    count, grids = len(site.ids), site.shadowing
    expected = {
        (count,): (site.power, site.exponent, site.surveyed, grids.cells),
        (count, 3): (site.stated, site.centres),
    }.items()
    pairs: list[tuple[tuple[int, ...], Any]]
    pairs = [(shape, array) for shape, arrays in expected for array in arrays]
    pairs += [((count, 2), grids.corners), ((count, 2), grids.shapes), ((2, 2), site.bounds)]
    pairs += [((int(grids.shapes.prod(axis=-1).sum()), 3), grids.layers)]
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
        raise ValueError("its arrays differ in size")
    finite = (
        site.power,
        site.exponent,
        site.centres[:, :2],
        site.bounds,
        grids.layers,
        table.means,
        table.variances,
        survey.rssi,
        np.array(
            [tested.map_weight, tested.fingerprint_weight, tested.map_error, tested.similarity]
        ),
        site.timetable[:, :4],
        site.mapped.places,
    )
    if not all(np.isfinite(array).all() for array in finite):
        raise ValueError("it holds values that are not finite")
    return site
