"""Writes a site from the runs that have been recorded."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import yaml

from rss_localization.errors import InputError
from rss_localization.io.atomic import write_text
from rss_localization.nodes.settings.estimators import MapperSettings
from rss_localization.tracking import TrackerSettings


def apart_from_output(settings: MapperSettings, folder: Path) -> MapperSettings:
    """With a copy of a site that saving would replace. Each save then starts from the same one."""
    site, copy = Path(settings.site), folder / "site_before.npz"
    if not settings.site or site.resolve() != Path(settings.output).resolve():
        return settings
    if site.suffix != ".npz":
        raise InputError(f"{site}: the output would replace an input")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(site, copy)
    except OSError as error:
        raise InputError(f"{copy}: cannot write: {error.strerror}") from error
    return replace(settings, site=str(copy))


def save_map(
    runs: Sequence[Path], settings: MapperSettings, tracking: TrackerSettings
) -> tuple[bool, str]:
    """Whether it worked, and what `rss-loc map` said.

    That runs as a process of its own. It then takes no time from the node's callbacks, no Ctrl-C
    reaches it, and the site is the one that the same command gives by hand.
    """
    if not runs:
        return False, "nothing has been recorded yet"
    config = runs[0].parent / "settings.yaml"
    try:
        write_text(config, yaml.safe_dump(asdict(tracking)))
    except InputError as error:
        return False, str(error)
    words = ["map", *(run.absolute() for run in runs), f"--config={config}"]
    given = {"output": settings.output, "site": settings.site, "report": settings.report}
    words += [f"--{name}={value}" for name, value in given.items() if value]
    done = subprocess.run(
        [sys.executable, "-m", "rss_localization.cli", *map(str, words)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
        start_new_session=True,
    )
    return done.returncode == 0, (done.stderr + done.stdout).strip()
