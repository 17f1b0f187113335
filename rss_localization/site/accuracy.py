"""What a site's test on its own survey showed."""

from dataclasses import dataclass, field

import numpy as np

from rss_localization.arrays import Floats


@dataclass(frozen=True)
class SiteAccuracy:
    """The defaults are for a site that has not been tested."""

    map_weight: float = 1.0  # power on the likelihood of path loss and shadowing
    fingerprint_weight: float = 0.0  # and on that of the nearest fingerprints
    map_error: float = 0.0  # m on each axis that no averaging removes
    similarity: float = 0.0  # of a typical held-out scan to its nearest fingerprint
    positions: Floats = field(default_factory=lambda: np.empty((0, 2)))  # of held-out stretches
    errors: Floats = field(default_factory=lambda: np.empty(0))  # m, in locating each


@dataclass(frozen=True)
class ScanAccuracy:
    """Of single scans. The defaults are for a survey that is too small to test."""

    sharpness: float = 0.5  # power on the likelihood
    error: float = 0.0  # m, on average
    cosine: float = 0.9  # of a typical scan with the cell that is most like it
