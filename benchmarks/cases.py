"""The real recordings, and how each is given to `rss-loc`."""

import contextlib
import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from rss_localization.cli.main import run_command

SEEDS = 3
SITE_FILES = {"anchors": "anchors.csv", "survey": "survey.csv", "map": "map.yaml"}


@dataclass(frozen=True)
class Case:
    """A site's runs under one command line."""

    site: str
    given: tuple[str, ...]  # what `calibrate` gets
    options: tuple[str, ...] = ()

    def option(self, flag: str) -> str | None:
        """The word after `flag`, if it is given."""
        return self.options[self.options.index(flag) + 1] if flag in self.options else None

    def site_words(self, folder: Path) -> list[object]:
        """The flags and files for `calibrate`."""
        return [word for name in self.given for word in (f"--{name}", folder / SITE_FILES[name])]


def _case(site: str, given: str, options: str = "") -> Case:
    return Case(site, tuple(given.split()), tuple(options.split()))


TRACKING = {
    "flat": _case("flat", "anchors survey map", "--height 1.3"),
    "flat-smooth": _case("flat", "anchors survey map", "--height 1.3 --smooth"),
    "flat-no-survey": _case("flat", "anchors map", "--height 1.3"),
    "flat-unscented": _case("flat", "anchors survey", "--height 1.3 --filter unscented"),
    "tokyo-b14": _case("tokyo-b14", "survey"),
    "tokyo-b3": _case("tokyo-b3", "survey"),
    "wifine": _case("wifine", "survey"),
    "labyrinth": _case("labyrinth", "anchors"),
    "hanyang-los1": _case("hanyang-los1", "anchors", "--height 1"),
    "hanyang-nlos2": _case("hanyang-nlos2", "anchors", "--height 1"),
    "hall": _case("hall", "anchors survey", "--height 1.8"),
    "hall-smooth": _case("hall", "anchors survey", "--height 1.8 --smooth"),
    "hall-no-survey": _case("hall", "anchors", "--height 1.8"),
    "mall": _case("mall", "survey", "--motion walking"),
    "mall-smooth": _case("mall", "survey", "--motion walking --smooth"),
    "store": _case("store", "survey", "--motion walking"),
    "tower": _case("tower", "survey", "--motion walking"),
    "canteen-rssi": _case("canteen", "anchors", "--use rssi"),
    "canteen-ranges": _case("canteen", "anchors"),
    "gazebo": _case("gazebo", "anchors", "--height 0.1"),
    "gazebo-rssi": _case("gazebo", "anchors", "--height 0.1 --use rssi"),
    "tabletop": _case("tabletop", "anchors survey"),
    "plaza": _case("plaza", "anchors"),
    "pitch": _case("pitch", "anchors"),
}
NETWORKS = ("office", "testbed", "basement", "corridors")
COOPERATIVE = (*NETWORKS, "team")


class Unavailable(SystemExit):
    """What a measurement needs is absent. Unless it is caught, the program ends with the reason."""


def data_folder() -> Path:
    """Where the recordings are."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RSS_LOC_DATA", beside))
    if not folder.is_dir():
        raise Unavailable("the real recordings are not part of the project; set RSS_LOC_DATA")
    return folder


def rss_loc(*words: object) -> None:
    """Run a command in this process, quietly."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        run_command([str(word) for word in words])


def without_truth(site: str, work: Path) -> Path:
    """A copy of a site's folder that the estimator may see."""
    if not (work / site).exists():
        no_truth = shutil.ignore_patterns("truth.csv")
        shutil.copytree(
            data_folder() / site, work / site, ignore=no_truth, copy_function=shutil.copyfile
        )
    return work / site


def calibrated(case: Case, work: Path) -> Path:
    """The case's site file, made once per `work` folder."""
    folder, out = without_truth(case.site, work), work / f"{case.site}-{'-'.join(case.given)}.npz"
    if not out.exists():
        rss_loc("calibrate", *case.site_words(folder), "-o", out)
    return out
