"""A source among fixed sensors: its box from one time to the next, and the centralised set."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rss_localization.bounded.assumptions import Assumptions, BoundParameters
from rss_localization.bounded.contractor import Links, contract_each
from rss_localization.bounded.enclosure import Enclosure
from rss_localization.bounded.intervals import Interval, around_zero
from rss_localization.bounded.paving import hull, pave
from rss_localization.bounded.raster import Raster
from rss_localization.bounded.settings import BoundSettings
from rss_localization.bounded.window import Window
from rss_localization.errors import InputError
from rss_localization.measurements import Measurement, Rssi, check_measurement, is_heard
from rss_localization.site.building import one_floor
from rss_localization.site.site import Site


@dataclass(frozen=True)
class SourceState:
    """A box of x, y, gain and tilt at time `t`, and a box of the velocity."""

    t: float
    box: Interval
    velocity: Interval

    @classmethod
    def start(cls, t: float, assumptions: Assumptions) -> "SourceState":
        """With nothing known."""
        return cls(t, assumptions.prior, around_zero(np.full(2, assumptions.settings.max_speed)))

    def predict(self, t: float, assumptions: Assumptions) -> Interval:
        """The box at a later time."""
        duration = Interval.of(t) - self.t
        mean_velocity = self._limited(self.velocity, duration * 0.5, assumptions.settings)
        moved = self.box[:2] + mean_velocity * duration
        return Interval.stack([moved[0], moved[1], self.box[2], self.box[3]]) & assumptions.prior

    def corrected(self, t: float, box: Interval, settings: BoundSettings) -> "SourceState":
        """Given the box at `t`. The two positions bound the mean velocity between them."""
        duration = Interval.of(t) - self.t
        velocity = self._limited(self.velocity, duration, settings)
        velocity &= self._limited((box[:2] - self.box[:2]) / duration, duration * 0.5, settings)
        return SourceState(t, box, velocity)

    @staticmethod
    def _limited(velocity: Interval, duration: Interval, settings: BoundSettings) -> Interval:
        most = np.inf if settings.max_acceleration is None else settings.max_acceleration
        return (velocity + around_zero(duration * most)) & around_zero(settings.max_speed)


def enclose(
    t: float, prior: Interval, links: Links, assumptions: Assumptions
) -> tuple[Interval, Enclosure] | None:
    """The hull of all solutions and their set in the plane; None if there is none."""
    settings, outliers = assumptions.settings, assumptions.outliers(len(links.exponent))
    paving = assumptions.parameters.paving
    boxes = pave(prior, links, outliers, settings.resolution, settings.max_boxes, paving)
    if not boxes.lo.size:
        return None
    around = hull(boxes)
    raster = Raster.over(around[:2], settings.resolution / 2, settings.max_boxes)
    cover = raster.boxes(raster.cover(boxes[:2]))
    return around, Enclosure(t, cover, statistical=settings.is_statistical)


def as_enclosure(
    t: float, box: Interval, settings: BoundSettings, suspects: tuple[str, ...] | None = None
) -> Enclosure:
    """One box. With `suspects`, it is not guaranteed."""
    corners = np.array([[box.lo[0], box.hi[0], box.lo[1], box.hi[1]]])
    return Enclosure(t, corners, suspects is None, suspects or (), settings.is_statistical)


def locate_source(
    readings: Iterable[Measurement],
    site: Site,
    settings: BoundSettings | None = None,
    *,
    parameters: BoundParameters = BoundParameters(),
) -> Enclosure:
    """The set of a source that stands still, from its RSSI at the site's anchors."""
    assumptions = Assumptions(one_floor(site, "a set"), settings or BoundSettings(), parameters)
    window, t = Window(np.inf), -np.inf
    for reading in readings:
        check_measurement(reading)
        if not (isinstance(reading, Rssi) and is_heard(reading.value)):
            continue
        if (row := site.row_of(reading.source)) is not None:
            window.add(reading.t, row, reading.value)
            t = max(t, reading.t)
    if t == -np.inf:
        raise InputError("no RSSI between -127 and 0 dBm at any of the site's anchors")
    sources, means, counts = window.means(t)
    links = assumptions.links(sources, means, counts)
    if found := enclose(t, assumptions.prior, links, assumptions):
        return found[1]
    # The suspects are those that must give way before anything fits.
    allowed, coarse = assumptions.outliers(len(sources)), assumptions.settings.resolution
    while not (
        boxes := pave(assumptions.prior, links, allowed, coarse, 2000, parameters.paving)
    ).lo.size:
        allowed += 1 + allowed // 4
    misses = contract_each(boxes, links).is_empty[0]
    blamed = sources[misses[misses.sum(axis=1).argmin()]]
    suspects = tuple(sorted(site.ids[row] for row in blamed))
    return as_enclosure(t, assumptions.prior, assumptions.settings, suspects)
