"""Milocco and Boumerdassi (2015), section 6. Its results are curves, with no table."""

from collections.abc import Iterator

import numpy as np

from benchmarks.papers.common import Row
from rss_localization.arrays import Floats
from rss_localization.ranging.filters import Law, cramer_rao_bound
from rss_localization.tracking import Ranger, RangingSettings, Rssi

# The paper's exponent. Its power is lowered, because a positive RSSI means "not heard" here.
LAW, START, STEPS, SETTLED = Law(-30.0, 3.0), 50.0, 1000, 200
SPEEDS = {"nearly still": 0.001, "moving": 0.1}  # spread of the speed at the end, m per reading


def _distances(method: str, rssi: Floats) -> Floats:
    ranger = Ranger(RangingSettings(method=method, power=LAW.power, exponent=LAW.exponent))
    found = (ranger.add(Rssi(float(t), "link", value)) for t, value in enumerate(rssi.tolist()))
    return np.array([distance.value if distance else np.nan for distance in found])


def adaptive_ranging(runs: int) -> Iterator[Row]:
    """A distance whose speed is a random walk, under 1, 3 and 6 dB of noise."""
    for state, speed in SPEEDS.items():
        for noise in 1.0, 3.0, 6.0:
            rng, step = np.random.default_rng(0), speed / STEPS**0.5
            squared: dict[str, list[Floats]] = {"mpef": [], "mle": [], "lms": [], "bound": []}
            for _ in range(runs):
                true = np.abs(START + rng.normal(0, step, STEPS).cumsum().cumsum()).clip(1.0)
                rssi = rng.normal(LAW.power - 10 * LAW.exponent * np.log10(true), noise)
                for method in "mpef", "mle", "lms":
                    squared[method].append((_distances(method, rssi) - true) ** 2)
                squared["bound"].append(cramer_rao_bound(true, LAW, noise, step))
            mpef, mle, lms, bound = (
                np.nanmean(np.array(rows)[:, SETTLED:]) ** 0.5 for rows in squared.values()
            )
            moving = state == "moving"
            yield Row(
                "Milocco 6",
                f"{state}, {noise:g} dB, RMSE",
                "MPEF below MLE" + " and LMS" * moving,
                f"MPEF {mpef:.2f}, MLE {mle:.2f}, LMS {lms:.2f}; {mpef / bound:.1f} times the CRLB",
                bool(mpef < (min(mle, lms) if moving else mle)),
            )
