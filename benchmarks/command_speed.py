"""Whole commands on real recordings, from reading the files to writing the result."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.cases import TRACKING, Case, calibrated, data_folder, rss_loc, without_truth
from benchmarks.timing import ROOT, SECOND_RELEASE, command_cost, release
from rss_localization.io import read_recording

REPEATS = 2


def replay(work: Path) -> Iterator[str]:
    """`rss-loc track` on `flat`, against the time that the run took."""
    case = TRACKING["flat"]
    site, run = calibrated(case, work), next(data_folder().glob("flat/runs/*"))
    measurements = read_recording(run)
    for name in ("particle", "unscented"):
        start = time.perf_counter()
        rss_loc("track", run, "--site", site, *case.options, "--filter", name, "-o", work / "t.csv")
        ratio = (measurements[-1].t - measurements[0].t) / (time.perf_counter() - start)
        yield f"replay of flat, {name}: {ratio:.0f} times real time"


def _beside_release(label: str, work: Path, words: Callable[[Path], Sequence[object]]) -> str:
    """`words` gives the command for a package's folder. They take turns, and the best counts."""
    roots = ROOT, release(SECOND_RELEASE, work)
    turns = [[command_cost(r, *words(r)).cpu_seconds for r in roots] for _ in range(REPEATS)]
    now, before = map(min, zip(*turns, strict=True))
    return f"{label}: {now:.1f} s of CPU, {now / before:.2f} of {SECOND_RELEASE}'s {before:.1f} s"


def _calibrating(case: Case, work: Path, root: Path) -> list[object]:
    site = work / f"{case.site}-by-{root.name}.npz"
    site.unlink(missing_ok=True)
    return ["calibrate", *case.site_words(without_truth(case.site, work)), "-o", site]


def _tracking(name: str, work: Path) -> str:
    case, sites = TRACKING[name], {}
    run = min(without_truth(case.site, work).glob("runs/*"))
    for root in ROOT, release(SECOND_RELEASE, work):
        command_cost(root, *(words := _calibrating(case, work, root)))
        sites[root] = words[-1]
    words = ["track", run, *case.options, "-o", work / "t.csv"]
    return _beside_release(f"track on {name}", work, lambda root: [*words, "--site", sites[root]])


def track(work: Path) -> Iterator[str]:
    """Each version replays a site's first run, on the site file that it has made itself."""
    return (_tracking(name, work) for name in ("flat", "tokyo-b14", "labyrinth"))


def calibrate(work: Path) -> Iterator[str]:
    """From a survey alone."""
    case = TRACKING["tokyo-b14"]
    yield _beside_release("calibrate on tokyo-b14", work, lambda r: _calibrating(case, work, r))


def cooperate(work: Path) -> Iterator[str]:
    """Five robots."""
    folder = without_truth("team", work)
    words = "cooperate", folder / "runs/drive", "--anchors", folder / "anchors.csv"
    yield _beside_release("cooperate on team", work, lambda _: [*words, "-o", mkdtemp(dir=work)])
