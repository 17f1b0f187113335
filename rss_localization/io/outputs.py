"""Where an output may go. Every command and node calls `check_outputs` once, before it works.

    check_outputs(inputs=[recording, anchors, map_yaml, config], sites=[out], files=[report])
    ...
    kept = store_site(out, site)  # or a writer of `atomic`, for anything but a site

Name each input as the user did. What belongs to it is found here: a map's image, a bag's files,
the tables in a recording's folder, a team's subfolders, and whatever links lead to them. An output
that replaces no data is allowed there, with a warning if it will be read as a part of the input.

To name a site as the output of a site is to ask that it be replaced, and `store_site` keeps the
old one beside it. No other kind of output may land on a site. A site that is also an input is
replaced only if the caller leaves it out of `inputs`, as for `--overwrite`.
"""

import errno
import filecmp
import os
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from rss_localization.errors import InputError, warn
from rss_localization.io.atomic import check_new_folder, replacing, writing
from rss_localization.io.bags import STORAGE_ENDINGS, is_bag
from rss_localization.io.formats.site_file import save_site
from rss_localization.io.formats.yaml_file import yaml_mapping
from rss_localization.io.tables.folder import is_named
from rss_localization.io.tables.recordings import COLUMNS
from rss_localization.site.building import Building
from rss_localization.site.site import Site

Paths = Iterable[Path | str | None]  # None and "" stand for a file that was not asked for

_ANY_TABLE = re.compile(r".*\.(csv|tsv|txt|xlsx|jsonl?)(\.gz)?", re.IGNORECASE | re.DOTALL)
_TABLE_NAMES = "|".join((*COLUMNS, "start", "truth", "marks"))
# The header of a track, fixes, sets or distances, which a second run of their command may renew.
_RESULT = re.compile(rb"[\w,]*,(var_y|area),status\b|t,source,range,variance\n")


def check_outputs(
    *,
    inputs: Paths = (),
    files: Paths = (),
    sites: Paths = (),
    new_folders: Paths = (),
    folders: Paths = (),
    adds_table: str = "",
) -> None:
    """Refuse an output that cannot be written, or would land on an input or on another output.

    `files` and `sites` are single files. Each of `new_folders` must hold nothing yet. Each of
    `folders` is made when needed and added to, so `files` and `sites` may lie in one.
    `adds_table` names a recording's table that the caller is meant to make.
    """
    plain, of_sites, fresh, growing = map(_given, (files, sites, new_folders, folders))
    sources = [part for path in _given(inputs) for part in _parts_of(path)]
    outputs = [*plain, *of_sites, *fresh, *growing]
    for number, output in enumerate(outputs):
        with writing(output):
            _check_inputs(output, sources, adds_table)
            _check_others(output, outputs[:number])
    for path in (*plain, *of_sites):
        with writing(path):
            _check_file(path, is_made=any(_is_same(_real(path).parent, f) for f in growing))
        if path in plain and is_site(path):
            raise InputError(f"{path}: the output would replace a site")
    for path in (*fresh, *growing):
        with writing(path):
            _check_folder(path, must_be_new=path in fresh)


def is_site(path: Path) -> bool:
    """Whether it is a site file, under any name, or may be a damaged one."""
    with suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        if not (path.is_file() and path.stat().st_size):
            return False
        if path.suffix.lower() == ".npz":
            return True
        with zipfile.ZipFile(path) as archive:
            return "format_version.npy" in archive.namelist()
    return False


def store_site(path: Path, site: Site | Building) -> Path | None:
    """Save a site. Returns where the one that it replaces is kept, if there was one."""
    with replacing(path) as scratch:
        save_site(scratch, site)
        return None if _has_same_arrays(scratch, path) else keep_site(path)


def keep_site(path: Path) -> Path | None:
    """Copy the site at `path`, if there is one, to NAME.old1.npz or the next number that is free.

    Returns the copy. An earlier copy is never replaced, and one that is identical is used again.
    """
    if not is_site(path):
        return None
    for number in count(1):
        copy = path.with_name(f"{path.stem}.old{number}.npz")
        if not os.path.lexists(copy):
            with replacing(copy) as scratch:
                shutil.copy2(path, scratch)
            break
        with suppress(OSError):
            if filecmp.cmp(path, copy, shallow=False):
                break
    return copy


def _has_same_arrays(first: Path, second: Path) -> bool:
    """Two saves of one site may differ in their dates."""
    with suppress(OSError, ValueError, zipfile.BadZipFile):
        with zipfile.ZipFile(first) as one, zipfile.ZipFile(second) as other:
            sums = [[(e.filename, e.file_size, e.CRC) for e in z.infolist()] for z in (one, other)]
        return sums[0] == sums[1]
    return False


def _given(paths: Paths) -> list[Path]:
    return [Path(path) for path in paths if path]


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # `resolve` raises on a loop of links


def _is_same(first: Path, second: Path) -> bool:
    with suppress(OSError):
        return first.samefile(second)
    return _real(first) == _real(second)


def _parts_of(path: Path, *, may_be_team: bool = True) -> Iterator[Path]:
    """An input, and what is read with it."""
    yield path
    with suppress(OSError, InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what is wrong with an input is for its reader to say
        if path.is_dir():
            entries = list(path.iterdir())
            yield from (entry for entry in entries if _is_part(entry, path))
            for member in filter(_is_recording, entries if may_be_team else ()):
                yield from _parts_of(member, may_be_team=False)
        elif path.suffix.lower() in (".yaml", ".yml") and path.is_file():
            with yaml_mapping(path) as content:
                if "image" in content:
                    yield path.parent / str(content["image"])


def _is_recording(folder: Path) -> bool:
    with suppress(OSError):
        return any(map(_has_name_of_part, folder.iterdir())) or is_bag(folder)
    return False


def _has_name_of_part(path: Path) -> bool:
    return is_named(path, _TABLE_NAMES) or path.name.lower() == "metadata.yaml"


def _holds_data(path: Path) -> bool:
    return path.exists() and not (path.is_file() and path.stat().st_size == 0)


def _is_part(path: Path, folder: Path) -> bool:
    """Whether a file in a recording's folder belongs to the recording, or would once written."""
    if _has_name_of_part(path):
        return True
    if path.name.removesuffix(".zstd").removesuffix(".active").endswith(STORAGE_ENDINGS):
        return is_bag(folder)
    if not (_ANY_TABLE.fullmatch(path.name) and path.is_file() and _holds_data(path)):
        return False
    with suppress(OSError), path.open("rb") as file:
        return not _RESULT.match(file.readline(200))
    return True


def _check_inputs(output: Path, inputs: list[Path], adds_table: str) -> None:
    real = _real(output)
    holds_data = _holds_data(real)
    for path in inputs:
        if holds_data and _is_same(output, path):
            name = "" if output == path else f", {path}"
            raise InputError(f"{output}: the output would replace an input{name}")
        if path.is_dir() and _is_same(real.parent, path) and _is_part(real, path):
            if holds_data:
                raise InputError(f"{output}: the output would replace a part of the input {path}")
            # In a bag's folder, a table of readings would be read in place of the bag.
            if not (adds_table and is_named(real, adds_table)) or is_bag(path):
                warn(f"{output}: from now on, it will be read as a part of the input {path}")
            return


def _check_others(output: Path, others: list[Path]) -> None:
    for other in others:
        if _is_same(output, other):
            raise InputError(f"{output}: one output would replace another; give each its own name")


def _check_file(path: Path, *, is_made: bool) -> None:
    real = _real(path)
    if real.exists() and not real.is_file():
        cause = "it is a folder" if real.is_dir() else "not a regular file"
        raise InputError(f"{path}: cannot write: {cause}")
    if real.parent.is_dir():
        _try_writing_in(real.parent)
    elif not is_made:
        raise InputError(f"{path}: cannot write: no folder {path.parent}")
    if real.exists() and not os.access(real, os.W_OK):
        raise InputError(f"{path}: cannot write: it is read-only")


def _check_folder(path: Path, *, must_be_new: bool) -> None:
    real = _real(path)
    if must_be_new:
        check_new_folder(path)
        if not real.parent.is_dir():
            raise InputError(f"{path}: cannot write: no folder {path.parent}")
    _try_writing_in(next(f for f in (real, *real.parents)[must_be_new:] if f.exists()))


def _try_writing_in(folder: Path) -> None:
    """Only a try tells of a read-only mount. A full disk may be freed before there is a result."""
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
