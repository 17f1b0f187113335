"""Predicts readings from sources whose own position is uncertain."""

from dataclasses import replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.link_model import Prediction, squared_distance_to
from rss_localization.sensors.scan import Scan


def predict_from_places(scan: Scan, noise: Floats, bias: Floats | None, xy: Floats) -> Prediction:
    """At (2, N) positions. Of a source's Gaussians, each position takes the one that fits best.

    Their weights are left out. Those hold what this robot told the source before, and would
    come back as new evidence at each reading.
    """
    counts = [len(place.means) for place in scan.places]
    owner = np.repeat(np.arange(len(counts)), counts)
    means = np.vstack([place.means for place in scan.places])
    xx, xy_, _, yy = (
        np.vstack([p.covariances for p in scan.places]).reshape(-1, 4, 1).swapaxes(0, 1)
    )
    clearance = np.array([place.clearance for place in scan.places])[owner]
    east, north = xy[:, None] - means.T[:, :, None]
    along = (xx * east**2 + 2 * xy_ * east * north + yy * north**2) / (east**2 + north**2 + 1e-12)
    sources, squared = scan.sources[owner], squared_distance_to(means, clearance, xy)
    across = (xx + yy - along).clip(0).astype(np.float32)
    expected = scan.model.predict_at(sources, squared + across)
    of_place = (along * scan.model.squared_gradient(sources, squared + xx + yy)).astype(np.float32)
    if len(owner) == len(counts):
        return replace(expected, place_variance=of_place)
    mean = expected.mean if bias is None else expected.biased(sources, bias[:, None])
    variance = of_place + expected.map_variance + noise[owner, None]
    costs = (scan.values[owner, None] - mean) ** 2 / variance + np.log(variance)
    best = np.array([np.argmin(costs[owner == row], axis=0) for row in range(len(counts))])
    best += (np.cumsum(counts) - counts)[:, None]
    mean, slope, mapped, of_place = (
        np.take_along_axis(np.broadcast_to(part, of_place.shape), best, axis=0)
        for part in (expected.mean, expected.slope, expected.map_variance, of_place)
    )
    return Prediction(mean, slope, mapped, place_variance=of_place)
