"""Sites and scores that are kept between runs, for as long as the code behind them is the same."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path

import rss_localization
from benchmarks.ablation.study import given
from benchmarks.accuracy import Score
from benchmarks.cases import Case, calibrated
from rss_localization.cli import calibrate
from rss_localization.site.calibration.calibrate import CalibrationParameters

SOURCE, BENCHMARKS = Path(rss_localization.__file__).parent, Path(__file__).parent.parent


def site_folder(
    case: Case, work: Path, parameters: CalibrationParameters = CalibrationParameters()
) -> Path:
    """A folder that holds the case's calibrated site, to give `accuracy.measure` as its `work`."""
    folder = work / "sites" / _digest(_code_of(SOURCE / "site", SOURCE / "models"), parameters)
    with (
        given(calibrate, "calibrate", parameters),
        given(calibrate, "calibrate_floors", parameters),
    ):
        calibrated(case, folder)
    return folder


def kept_score(measure: Callable[[], Score], work: Path, *inputs: object) -> Score:
    """That of an earlier run with the same inputs and code, or else a new one."""
    path = work / "scores" / f"{_digest(_code_of(SOURCE, BENCHMARKS), *inputs)}.json"
    if not path.exists():
        score = measure()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(asdict(score)))
    return Score(**json.loads(path.read_text()))


@cache
def _code_of(*folders: Path) -> str:
    return _digest(*(path.read_bytes() for f in folders for path in sorted(f.rglob("*.py"))))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
