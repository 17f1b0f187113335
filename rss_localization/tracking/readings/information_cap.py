"""Keeps a team from counting its own information twice."""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.scan import Scan


def most_information(scan: Scan, here: Gaussian) -> Floats:
    """What each reading may add before the robot is surer along the link than its source is.

    The source's belief may rest on this robot's own, directly or round any loop. If nobody passes
    on more certainty than they were given, no loop can make any.
    """
    limits = np.empty(len(scan.sources))
    for row, place in enumerate(scan.places):
        across = here.mean - place.means[0]
        squared = float(across @ across) + 1e-12
        theirs, ours = (
            float(across @ c @ across) / squared + 1e-12
            for c in (place.covariances[0], here.covariance)
        )
        distance = np.array([[squared + place.clearance**2]])
        gradient = float(scan.model.squared_gradient(scan.sources[row : row + 1], distance)[0, 0])
        limits[row] = max(1 / theirs - 1 / ours, 0.0) / gradient
    return limits
