"""The faults of sources on a site that has too many for each particle to keep its own.

There the sound majority holds the pose, so one estimate serves the whole belief. The model is that
of `sensors.source_faults`, on the residuals at the belief's mean.
"""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.scan import Scan
from rss_localization.sensors.source_faults import Faults, log_likelihood

MOST_FAULTY = (
    0.33  # share of a scan's sources; if more misfit, it is the pose or the gain that is off
)


def judged(
    before: Faults, scan: Scan, residual: Floats, variance: Floats, news: Floats, adrift: float
) -> Faults:
    """Those of the scan's sources. `news` is as how many independent readings each counts."""
    errors = scan.model.errors
    aged = Faults(*(part[:, None] for part in before)).aged(scan.elapsed, errors)
    after = log_likelihood(residual[:, None], variance[:, None], news, aged, errors)[1] or aged
    probability = after.probability[:, 0]
    if probability.mean() > MOST_FAULTY or adrift > 0.5:
        probability = np.minimum(probability, before.probability)
    return Faults(probability, after.offset[:, 0])
