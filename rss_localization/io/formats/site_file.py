"""The site file: a NumPy archive with a format version and no pickle. See docs/files.md."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rss_localization.errors import InputError, prefixed
from rss_localization.io.atomic import replacing
from rss_localization.io.formats.site_arrays import (
    site_to_arrays,
    sketch_from_arrays,
    with_radio_maps,
)
from rss_localization.site.building import MOST_FLOORS, Building, Floor, one_floor
from rss_localization.site.site import Site

FORMAT_VERSION = 3
# Bytes. A larger file of floors stays open, and damage in a floor shows only when that is needed.
LARGEST_READ_AT_ONCE = 50e6
FEWEST_SKETCHES = 5  # in memory: the floors that a scan is compared with
SKETCH_BYTES = 15e6  # of the stored arrays of those; what is derived takes several times as much
_OF_BUILDING = ("elevations", "surveyed", "loudest", "anchor_floors", "anchor_positions")


def save_site(path: str | Path, site: Site | Building) -> None:
    """Write a site file atomically."""
    if isinstance(site, Site):
        arrays = site_to_arrays(site)
    else:
        arrays = {name: getattr(site, name) for name in ("floors", "ids", *_OF_BUILDING)}
        for n in range(len(site.floors)):
            arrays |= {f"floor{n}_{key}": v for key, v in site_to_arrays(site.site_of(n)).items()}
    # In memory first: after a failed write, NumPy 1.21 leaves its archive open, with a traceback.
    archive = io.BytesIO()
    np.savez_compressed(archive, format_version=FORMAT_VERSION, **arrays)
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(archive.getbuffer())


def load_site(path: str | Path) -> Site | Building:
    """Read a site file, or make a site with no survey from an anchors table."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            is_archive = file.read(4) == b"PK\x03\x04" and path.suffix.lower() != ".xlsx"
        is_small = is_archive and path.stat().st_size <= LARGEST_READ_AT_ONCE
        source = io.BytesIO(path.read_bytes()) if is_small else path
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not is_archive and path.suffix != ".npz":
        return _from_anchors(path)
    with _reading(path):
        if not is_archive:
            raise ValueError("not a NumPy archive")
        archive = np.load(source, allow_pickle=False)
        if (version := int(archive["format_version"])) <= FORMAT_VERSION:
            if "floors" in archive:
                if is_small and (damaged := archive.zip.testzip()):
                    raise ValueError(f"{damaged} fails its checksum")
                return _building(archive, path)
            with archive:
                sketch = sketch_from_arrays(archive, "", version)
                return _migrated(with_radio_maps(sketch, archive, ""), version)
    raise InputError(
        f"{path}: site format {version} is newer than this release's {FORMAT_VERSION}; "
        "upgrade rss_localization"
    )


def load_one_floor(path: str | Path, user: str) -> Site:
    """As `load_site`, for a `user` such as "a team" that cannot span floors."""
    site = load_site(path)
    with prefixed(path):
        return one_floor(site, user)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (
        *(OSError, EOFError, LookupError, ValueError, TypeError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error),
    ) as error:
        raise InputError(f"{path}: damaged, or not a site file ({error})") from error


def _from_anchors(path: Path) -> Site | Building:
    # Imported late because they pull in SciPy's optimisers.
    from rss_localization.io.floor_inputs import read_floors
    from rss_localization.site.calibration.calibrate import calibrate
    from rss_localization.site.calibration.floors import calibrate_floors

    if len(floors := read_floors(path)) > 1:
        return calibrate_floors(floors)[0]
    return calibrate(next(iter(floors.values())).anchors).site


def _migrated(site: Site, version: int) -> Site:
    """Format 1 has no self-test, and format 2 none of single scans."""
    from rss_localization.site.calibration.scan_test import scan_test

    site = site if version > 1 else site.untested()
    return site if version > 2 else replace(site, scan_accuracy=scan_test(site))


def _building(archive: Any, path: Path) -> Building:
    """A floor is unpacked when it is first needed."""

    def sketch_of(number: int) -> Site:
        with _reading(path):
            site = sketch_from_arrays(archive, f"floor{number}_", FORMAT_VERSION)
            is_listed = all(building.row_of(name) is not None for name in site.ids)
            if not is_listed or site.has_survey != building.surveyed[number]:
                raise ValueError(f"floor {building.floors[number].label} does not fit the rest")
            return site

    def site_of(number: int) -> Site:
        sketch = building.sketch_of(number)
        with _reading(path):
            return with_radio_maps(sketch, archive, f"floor{number}_")

    stored = (entry for entry in archive.zip.infolist() if "_shadowing_" not in entry.filename)
    per_sketch = sum(entry.file_size for entry in stored) / len(archive["floors"])
    sketches = max(int(SKETCH_BYTES / per_sketch), FEWEST_SKETCHES)
    building = Building(
        tuple(Floor(*names) for names in archive["floors"].tolist()),
        ids=tuple(archive["ids"].tolist()),
        site_of=lru_cache(1)(site_of),
        sketch_of=lru_cache(sketches)(sketch_of),
        **{name: archive[name] for name in _OF_BUILDING},
    )
    count, homes = len(building.floors), building.anchor_floors
    shapes = (count,), (count,), (count, len(building.ids)), (len(homes),), (len(homes), 3)
    if not (
        1 < count <= MOST_FLOORS
        and tuple(getattr(building, name).shape for name in _OF_BUILDING) == shapes
        and homes.dtype.kind == "i"
        and ((homes >= 0) & (homes < count)).all()
        and np.isfinite([*building.elevations, *building.anchor_positions[:, :2].ravel()]).all()
        and all(f"floor{number}_ids" in archive for number in range(count))
    ):
        raise ValueError("its floors do not fit together")
    return building
