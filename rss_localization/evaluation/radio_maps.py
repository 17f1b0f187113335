"""What a site's model expects over its floor."""

from collections.abc import Iterable

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.rssi import RssiModel, antenna_height
from rss_localization.site.site import Site

CELLS = 10_000


def strongest_signal(
    site: Site, sources: Iterable[int] | None = None
) -> tuple[Floats, float, Floats]:
    """A grid's lower corner, its cell, and the highest RSSI in each cell, indexed [x, y]."""
    corner, span = site.bounds[0] - 0.5, np.ptp(site.bounds, axis=0) + 1
    cell = float(max(np.sqrt(span.prod() / CELLS), span.max() / 1000))
    shape = tuple(np.ceil(span / cell).astype(int))
    xy = corner[:, None] + cell * (np.indices(shape).reshape(2, -1) + 0.5)
    model, best = RssiModel(site, antenna_height(site, None)), np.full(xy.shape[1], -np.inf)
    for source in range(len(site.ids)) if sources is None else sources:
        best = np.maximum(best, model.predict(np.array([source]), xy).mean[0])
    return corner, cell, best.reshape(shape)
