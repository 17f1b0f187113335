"""The set in which one robot must be. See docs/sets.md."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from rss_localization.arrays import Flags
from rss_localization.bounded.assumptions import Assumptions, BoundParameters
from rss_localization.bounded.cell_model import CellModel
from rss_localization.bounded.enclosure import Enclosure
from rss_localization.bounded.intervals import Interval
from rss_localization.bounded.raster import Raster
from rss_localization.bounded.settings import BoundSettings
from rss_localization.bounded.travel import Travel
from rss_localization.bounded.window import Window
from rss_localization.measurements import (
    AnchorPosition,
    Measurement,
    Odometry,
    Rssi,
    check_measurement,
    is_heard,
)
from rss_localization.site.building import one_floor
from rss_localization.site.site import Site

MOST_SOURCES = 32  # the strongest of an update


class SetTracker:
    """Takes RSSI and odometry in time order, and gives a set for each period that has readings."""

    def __init__(
        self,
        site: Site,
        settings: BoundSettings | None = None,
        *,
        parameters: BoundParameters = BoundParameters(),
    ) -> None:
        self.parameters = parameters
        self.site, self.settings = one_floor(site, "a set"), settings or BoundSettings()
        self.dropped: Counter[str] = Counter()
        self._assumptions = Assumptions(site, self.settings, parameters)
        self._raster = Raster.over(
            self._assumptions.area, self.settings.resolution, self.settings.max_boxes
        )
        self._model = CellModel(self._assumptions, self._raster)
        self._floor = self._free_cells()
        self._moving = set(site.timetable[:, 0].astype(int).tolist())
        self.reset()

    def warn_if_coarse(self, warn: Callable[[str], object]) -> None:
        """Say so if `max_boxes` has made the cells larger than `resolution`."""
        if (side := max(self._raster.sides)) > self.settings.resolution * 1.001:
            warn(f"the boxes are {side:.2f} m wide, to keep to max_boxes")

    def reset(self) -> None:
        """Start again from the whole site."""
        self._mask, self._t, self._due = self._floor, -math.inf, math.inf
        self._window = Window(self._assumptions.window)
        self._travel = Travel(self.settings, self.parameters.longest_odometry_gap)

    def add(self, measurement: Measurement) -> Enclosure | None:
        """The set of the period that this measurement comes after, if that is still to be given."""
        check_measurement(measurement)
        finished = self.update(measurement.t - 2e-6)
        if isinstance(measurement, Odometry):
            self.add_odometry(measurement)
        elif isinstance(measurement, AnchorPosition):
            self._moving.add(self.site.row_of(measurement.source))
        elif isinstance(measurement, Rssi):
            self._add_reading(measurement)
        return finished

    def add_odometry(self, pose: Odometry) -> None:
        """Unlike `add`, this ends no period, so odometry may run ahead of the readings."""
        self._travel.add(pose)

    def update(self, now: float = math.inf) -> Enclosure | None:
        """The set of the last period with readings, once it has ended and if it is new."""
        if not self._due <= min(now, 1e300):
            return None
        t, self._due, before = self._due, math.inf, self._mask
        if self._t > -math.inf:
            before = self._raster.grown(before, self._travel.most(self._t, t)) & self._floor
        sources, means, counts = self._window.means(t)
        self._t, self._mask, kept = t, before, np.argsort(-means)[:MOST_SOURCES]
        statistical = self.settings.is_statistical
        if len(kept):
            fits = self._model.fits(before, sources[kept], means[kept], counts[kept])
            misses = len(kept) - fits.sum(axis=0)
            self._mask = np.zeros_like(before)
            self._mask[before] = misses <= self._assumptions.outliers(len(kept))
            if not self._mask.any():
                self._mask = self._floor
                blamed = sources[kept][~fits[:, misses.argmin()]]
                suspects = tuple(sorted(self.site.ids[source] for source in blamed))
                return Enclosure(t, self._raster.boxes(self._floor), False, suspects, statistical)
        return Enclosure(t, self._raster.boxes(self._mask), statistical=statistical)

    def _add_reading(self, reading: Rssi) -> None:
        source, period = self.site.row_of(reading.source), self.settings.period
        if source is None or source in self._moving:
            self.dropped["unknown source" if source is None else "moving anchor"] += 1
        elif not is_heard(reading.value):
            self.dropped["not heard"] += 1
        else:
            self._window.add(reading.t, source, reading.value)
            if (end := period * math.ceil((reading.t - 1e-6) / period)) > self._t:
                self._due = min(self._due, end)

    def _free_cells(self) -> Flags:
        if self.site.walls is None:
            return np.ones(self._raster.shape, dtype=bool)
        centres, reach = self.site.walls.free_cells(), 0.71 * self.site.walls.resolution
        return self._raster.cover(Interval(centres - reach, centres + reach))
