"""Milocco and Boumerdassi (2015), section 6. Its results are curves, with no table."""

from collections.abc import Iterator

import numpy as np

from benchmarks.papers.common import NEAR, Row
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


def _errors(speed: float, noise: float, runs: int) -> list[float]:
    """The RMSE of MPEF, MLE and LMS, and the root of the bound."""
    rng, step, squared = np.random.default_rng(0), speed / STEPS**0.5, []
    for _ in range(runs):
        true = np.abs(START + rng.normal(0, step, STEPS).cumsum().cumsum()).clip(1.0)
        rssi = rng.normal(LAW.power - 10 * LAW.exponent * np.log10(true), noise)
        own = [(_distances(method, rssi) - true) ** 2 for method in ("mpef", "mle", "lms")]
        squared.append([*own, cramer_rao_bound(true, LAW, noise, step)])
    return list(np.nanmean(np.array(squared)[..., SETTLED:], axis=(0, 2)) ** 0.5)


def adaptive_ranging(runs: int) -> Iterator[Row]:
    """A distance whose speed is a random walk, under 1, 3 and 6 dB of noise."""
    for state, speed in SPEEDS.items():
        mpef, mle, lms, bound = np.array([_errors(speed, noise, runs) for noise in (1, 3, 6)]).T
        claims = [
            ("MPEF over MLE", "MPEF is better", mpef / mle, 1.0),
            ("MPEF over LMS", "LMS degrades quickly", mpef / lms, 1.0)
            if state == "moving"
            else ("LMS over MPEF", "LMS is slightly better", lms / mpef, 1.0),
            ("MPEF over the CRLB", "very close", mpef / bound, NEAR),
        ]
        for what, theirs, ratios, most in claims:
            quantity = f"{state}: {what}, at 1, 3 and 6 dB"
            ours = ", ".join(f"{ratio:.2f}" for ratio in ratios)
            yield Row("Milocco 6", quantity, theirs, ours, f"at most {most:g}", max(ratios) <= most)
