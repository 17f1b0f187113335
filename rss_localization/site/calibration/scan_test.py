"""Locates single scans at held-out cells of the survey, and sets how sure such a fix may be."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from rss_localization.models import robust_loss
from rss_localization.site.accuracy import ScanAccuracy
from rss_localization.site.scan_map import ScanMap
from rss_localization.site.site import Site


@dataclass(frozen=True)
class ScanTestParameters:
    """A survey is one receiver on one day, so its scans are spoiled as another's would be."""

    folds: int = 2
    held_out: float = 0.2  # share of the cells in each fold
    scans: int = 100  # in each fold
    gain_std: float = 3.0  # dB
    change_std: float = 3.0  # dB of each source, besides the noise of a reading
    missed: float = 0.1  # share of the sources that a scan loses
    sharpnesses: tuple[float, ...] = (0.35, 0.5, 0.7, 1.0, 1.4)
    fewest_cells: int = 10


def scan_test(site: Site, parameters: ScanTestParameters = ScanTestParameters()) -> ScanAccuracy:
    """The sharpness is that under which the true cells were likeliest."""
    if not site.has_survey:
        return ScanAccuracy()
    cells, rng = site.survey_cells, np.random.default_rng(0)
    if (count := len(cells.centres)) < parameters.fewest_cells:
        return ScanAccuracy()
    noise_std = np.hypot(parameters.change_std, site.noise.reading_std)
    fold = rng.permutation(count) // max(round(parameters.held_out * count), 1)
    truth, logs, cosines = [], [], []
    for number in range(parameters.folds):
        rest = ScanMap(cells, fold != number)
        for cell in rng.choice(np.flatnonzero(fold == number), parameters.scans).tolist():
            sources, share, levels = cells.fingerprint(cell)
            rssi = rng.normal(levels, noise_std)
            rssi += rng.normal(0, parameters.gain_std)
            if (heard := rng.random(len(share)) < share * (1 - parameters.missed)).any():
                log_likelihood, cosine = rest.weigh(sources[heard], rssi[heard])
                truth.append(cells.centres[cell])
                logs.append(log_likelihood)
                cosines.append(cosine.max())
    misses = 2 * (cdist(truth, cells.centres) / cells.spacing) ** 2
    nearness = -robust_loss.cost(misses, freedom=2, dimensions=2) / 2

    def log_score(sharpness: float) -> float:
        sharpened = sharpness * np.array(logs)
        return float(np.mean(logsumexp(sharpened + nearness, 1) - logsumexp(sharpened, 1)))

    sharpness = max(parameters.sharpnesses, key=log_score)
    found = softmax(sharpness * np.array(logs), axis=1) @ cells.centres
    errors = np.linalg.norm(found - truth, axis=1)
    return ScanAccuracy(sharpness, float(errors.mean()), float(np.median(cosines)))
