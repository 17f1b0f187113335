"""Tunes a peer on the runs that it is scored on, which favours it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.accuracy import WARM_UP
from rss_localization.arrays import Floats
from rss_localization.evaluation.metrics import compare
from rss_localization.io.recording import read_truth

Knobs = Mapping[str, float]
LEAST_GAIN = 0.005  # of the error; less is not worth another step


@dataclass(frozen=True)
class Peer:
    """`error` gives the mean error at some knobs. The sweep starts from `knobs`."""

    name: str
    error: Callable[[Knobs], float]
    knobs: Knobs

    def best(self, step: float = 1.5) -> tuple[float, Knobs]:
        """Raise or lower each knob in turn by a `step`, for as long as that helps."""
        least, knobs = self.error(self.knobs), self.knobs
        for name in [name for name, value in knobs.items() if value]:
            for factor in step, 1 / step:
                before = knobs
                while True:
                    tried = {**knobs, name: float(f"{knobs[name] * factor:.2g}")}
                    if not (error := self.error(tried)) < least * (1 - LEAST_GAIN):
                        break
                    least, knobs = error, tried
                if knobs is not before:
                    break
        return least, knobs


def scorer(runs: list[Path]) -> Callable[[list[Floats]], float]:
    """The mean error of one track of t, x, y rows per run, pooled as ours is."""
    truths = [read_truth(run) for run in runs]

    def error(tracks: list[Floats]) -> float:
        pairs = zip(tracks, truths, strict=True)
        parts = [compare(track, truth, WARM_UP).errors for track, truth in pairs]
        return float(np.concatenate(parts).mean())

    return error
