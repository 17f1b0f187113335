"""The mapper's folder of runs, and the site that is made of them. It does not import ROS."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import NamedTuple

import yaml

from rss_localization.errors import InputError, showing_warnings
from rss_localization.io.atomic import replacing, write_text, writing
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.mapping_run import Recording
from rss_localization.io.outputs import check_outputs, is_site, keep_site
from rss_localization.io.tables.recording_log import repair
from rss_localization.nodes.settings.estimators import MapperSettings
from rss_localization.site.site import Site
from rss_localization.tracking import TrackerSettings


class _Save(NamedTuple):
    """What a site was made of."""

    base: str  # the path of the site that was extended, if any
    base_checksum: str
    sizes: dict[str, int]  # of each run's readings, in bytes
    digests: Sequence[float] = ()  # of the runs that it holds, which outlast a change to it


class MapSaver:
    """Each save maps all runs anew, from the same base, so no reading counts twice.

    The folder's `saves.json` has each saved site by its checksum. Only one that the next save holds
    whole is replaced with no copy. `others` are further inputs of the node.
    """

    def __init__(
        self, settings: MapperSettings, tracking: TrackerSettings, others: Sequence[str] = ()
    ) -> None:
        self._output = output = Path(settings.output)
        self._report, self._tracking = settings.report, tracking
        self.folder = Path(settings.recording or output.parent / f"{output.stem}_runs")
        self._config, self._ledger = self.folder / "settings.yaml", self.folder / "saves.json"
        self._numbers, self._made = count(1), [] if self.folder.exists() else [self.folder]
        site = Path(settings.site) if settings.site else None
        in_place = site is not None and is_site(output) and site.exists() and site.samefile(output)
        check_outputs(
            inputs=[None if in_place else site, *self.runs(), *others],
            sites=[output],
            files=[settings.report, self._config, self._ledger],
            folders=[self.folder],
        )
        for run in self.runs():
            repair(run)
        if not (
            in_place
            or (settings.overwrite and is_site(output))
            or self._is_free(has_base=bool(site))
        ):
            ways = "set site to it to extend it, set overwrite to true, or " * is_site(output)
            raise InputError(
                f"{output} exists, and holds more than the runs in {self.folder}: "
                f"{ways}set another output"
            )
        self._base = self._base_of(site, in_place=in_place) if site else None

    def runs(self) -> list[Path]:
        """Those that have a table."""
        return sorted(path for path in self.folder.glob("run*") if any(path.glob("*.csv")))

    def new_run(self) -> Path:
        """Its folder is made at once, so that no other mapper takes it."""
        for number in self._numbers:
            try:
                (folder := self.folder / f"run{number:03d}").mkdir(parents=True)
            except FileExistsError:
                continue
            except OSError:  # such as a full disk, which the log reports
                pass
            break
        self._made.append(folder)
        return folder

    def remove_empty_folders(self) -> None:
        """Those that it has made."""
        for folder in reversed(self._made):
            with suppress(OSError):
                folder.rmdir()

    def save(self) -> str:
        """Write the site, and return what there is to say. If it cannot, raises InputError."""
        if not (runs := self.runs()):
            raise InputError("nothing has been recorded yet")
        base, output = self._base, self._output
        sizes = {run.name: _size(run) for run in runs}
        save = _Save(str(base.absolute()) if base else "", _checksum(base), sizes)
        write_text(self._config, yaml.safe_dump(asdict(self._tracking)))
        with writing(output), tempfile.TemporaryDirectory(prefix=".", dir=self.folder) as folder:
            said = self._map(runs, made := Path(folder, output.name))
            saves = self._saves()
            last = saves.get(_checksum(output))
            is_held = last and last.base_checksum == save.base_checksum and self._has_runs(last)
            kept = None if is_held else keep_site(output)
            save = save._replace(digests=_digests(made))
            saves[_checksum(made)] = save  # first, so that no crash leaves a site without it
            write_text(self._ledger, json.dumps({k: s._asdict() for k, s in saves.items()}))
            with replacing(output) as scratch:
                shutil.copyfile(made, scratch)
        return said + (f"\nThe site that was there is kept as {kept}." if kept else "")

    def _map(self, runs: Sequence[Path], made: Path) -> str:
        """`rss-loc map` runs as a process of its own.

        It then takes no time from the node's callbacks, no Ctrl-C reaches it, and the site is the
        one that the same command gives by hand.
        """
        given = {"config": self._config, "output": made, "site": self._base, "report": self._report}
        words = ["map", *(str(run.absolute()) for run in runs)]
        words += [f"--{name}={value}" for name, value in given.items() if value]
        done = subprocess.run(
            [sys.executable, "-m", "rss_localization.cli", *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
            start_new_session=True,
        )
        said = (done.stderr + done.stdout).strip().replace(str(made), str(self._output))
        if done.returncode and not made.exists():  # a report that fails must not cost the site
            raise InputError(said or f"rss-loc map ended with status {done.returncode}")
        return said

    def _saves(self) -> dict[str, _Save]:
        with suppress(OSError, ValueError, TypeError, AttributeError):
            return {k: _Save(**s) for k, s in json.loads(self._ledger.read_bytes()).items()}
        return {}

    def _has_runs(self, save: _Save) -> bool:
        return all(_size(self.folder / run) >= size for run, size in save.sizes.items())

    def _is_free(self, *, has_base: bool) -> bool:
        """Whether the output is new, or a map of the runs, from this node or from `rss-loc map`."""
        if not (self._output.exists() and self._output.stat().st_size):
            return True
        if save := self._saves().get(_checksum(self._output)):
            return self._has_runs(save) and (has_base or not save.base)
        with suppress(InputError), showing_warnings(lambda _: None):
            if held := _digests(self._output):
                digests = (Recording(run, self._tracking).contents.digest() for run in self.runs())
                return set(held) <= set(digests)
        return False

    def _base_of(self, site: Path, *, in_place: bool) -> Path | None:
        """`map` knows a whole run that a site holds already, but not the first part of one."""
        saves, held = self._saves(), set(_digests(site))
        if not (save := saves.get(_checksum(site))):
            ancestors = [s for s in saves.values() if s.digests and held.issuperset(s.digests)]
            if ancestors and (grown := self._grown(ancestors[-1])):
                raise InputError(
                    f"{site} holds a part of {grown}, which would count twice, and has been "
                    "changed since: move that run out of its folder"
                )
        if not (save and (grown := self._grown(save))):
            return keep_site(site) if in_place else site
        base = Path(save.base) if save.base else None
        if not self._has_runs(save) or _checksum(base) != save.base_checksum:
            raise InputError(
                f"{site} holds a part of {grown}, which would count twice, and "
                "what else it was made of is gone: move that run out of its folder"
            )
        return base

    def _grown(self, save: _Save) -> Path | None:
        """A run that has gone on since that save."""
        runs = ((self.folder / name, size) for name, size in save.sizes.items())
        return next((run for run, size in runs if _size(run) > size), None)


def _digests(path: Path) -> list[float]:
    """Of the runs that a site was mapped from; none for any other file."""
    with suppress(InputError), showing_warnings(lambda _: None):
        if is_site(path) and isinstance(site := load_site(path), Site):
            return [float(digest) for digest in site.mapped.runs]
    return []


def _checksum(path: Path | None) -> str:
    """Empty for no file."""
    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""
    return ""


def _size(run: Path) -> int:
    tables = run / "rssi.csv", run / "range.csv"
    return sum(table.stat().st_size for table in tables if table.exists())
