"""Switch off one mechanism at a time: python -m benchmarks.ablation STUDY [MECHANISM ...]

The first row has the defaults' mean error, and the standard deviation of that between seeds. The
others have the change of the mean error, in bold where it is beyond twice that deviation and 2%.
Each cell ends with the share in the 95% ellipse, and the share that is trusted but far outside it.
"""

import argparse
import ast
import importlib
import pkgutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from benchmarks import ablation
from benchmarks.ablation.store import kept_score
from benchmarks.ablation.study import Changes, Study, changed
from benchmarks.accuracy import Score
from benchmarks.cases import SEEDS

LEAST_CHANGE = 0.02  # of the error; an estimator that draws no random numbers has no scatter


def studies() -> dict[str, Study[Any]]:
    """By the names of their modules."""
    names = [name for _, name, _ in pkgutil.iter_modules(ablation.__path__) if name[0] != "_"]
    modules = {name: importlib.import_module(f"{ablation.__name__}.{name}") for name in names}
    return {name: module.STUDY for name, module in modules.items() if hasattr(module, "STUDY")}


def baseline_cell(scores: Sequence[Score]) -> str:
    """Of the defaults, with one score for each seed."""
    return f"{fmean(s.mean for s in scores):.3f} ± {_scatter(scores):.3f}, {_honesty(scores)}"


def change_cell(scores: Sequence[Score], baseline: Sequence[Score]) -> str:
    """Against the baseline's first seeds, which are the same ones."""
    change = fmean(new.mean - old.mean for new, old in zip(scores, baseline, strict=False))
    least = max(2 * _scatter(baseline), LEAST_CHANGE * fmean(s.mean for s in baseline))
    bold = "**" if abs(change) > least else ""
    return f"{bold}{change:+.3f}{bold}, {_honesty(scores)}"


def _scatter(scores: Sequence[Score]) -> float:
    return stdev(score.mean for score in scores) if len(scores) > 1 else 0.0


def _honesty(scores: Sequence[Score]) -> str:
    return f"{fmean(s.coverage or 0 for s in scores):.0%}, {fmean(s.fooled for s in scores):.0%}"


def _changes(study: Study[Any], words: str) -> Changes:
    changes: dict[str, object] = {}
    for word in words.split("+"):
        path, _, value = word.partition("=")
        changes |= {path: ast.literal_eval(value)} if value else study.mechanisms[word]
    return changes


def main() -> None:
    """Print a Markdown table, a row at a time."""
    known = studies()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=known)
    parser.add_argument(
        "mechanisms",
        nargs="*",
        metavar="MECHANISM",
        help="Default: all. FIELD=VALUE tries any value, and A+B makes both changes at once.",
    )
    parser.add_argument("--cases", nargs="+", metavar="CASE", help="Default: the study's own.")
    parser.add_argument("--seeds", type=int, default=SEEDS, help="For the defaults.")
    parser.add_argument("--repeats", type=int, default=1, help="Seeds for each other row.")
    parser.add_argument("--work", type=Path, default=Path("build/ablation"), help="What is kept.")
    args = parser.parse_args()
    study = known[args.study]
    cases, names = args.cases or study.cases, args.mechanisms or study.mechanisms
    try:
        variants = {name: changed(study.defaults, _changes(study, name)) for name in names}
    except (KeyError, AttributeError, ValueError, SyntaxError) as error:
        parser.error(f"{error}; the mechanisms are {', '.join(study.mechanisms)}")

    def scores(case: str, parameters: object, seeds: int) -> list[Score]:
        runs = (partial(study.measure, case, parameters, seed, args.work) for seed in range(seeds))
        return [kept_score(run, args.work, args.study, run.args[:3]) for run in runs]

    print(f"| without | {' | '.join(cases)} |\n{'|---' * (1 + len(cases))}|")
    baselines = {
        case: scores(case, study.defaults, max(args.seeds, args.repeats)) for case in cases
    }
    print(f"| | {' | '.join(map(baseline_cell, baselines.values()))} |", flush=True)
    for name, parameters in variants.items():
        cells = [change_cell(scores(c, parameters, args.repeats), baselines[c]) for c in cases]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
