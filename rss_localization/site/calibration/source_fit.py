"""What calibration reports of each surveyed source."""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.survey import Places


@dataclass(frozen=True)
class SourceFit:
    """How well one surveyed source fits. Errors are RMS over places, in dB."""

    source: str
    readings: int
    power: float
    exponent: float
    path_loss_error: float
    held_out_error: float  # of path loss plus shadowing; NaN if it was not tested
    position: tuple[float, float]  # stated, unless missing or misplaced
    misplaced: bool


def describe_fit(
    name: str, places: Places, model: PathLoss, held_out: Floats, misplaced: bool
) -> SourceFit:
    """`held_out` has the errors of all folds."""

    def rms(errors: Floats) -> float:
        return float(np.sqrt(np.mean(errors**2)))

    return SourceFit(
        name,
        int(places.count.sum()),
        model.power,
        model.exponent,
        rms(places.rssi - model.rssi(places.positions)),
        rms(held_out) if len(held_out) else math.nan,
        (float(model.centre[0]), float(model.centre[1])),
        misplaced,
    )
