"""Places where the robot might be, drawn most densely where the readings point."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple, Protocol

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.sensors.link_model import offsets_from
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan import Scan
from rss_localization.site.site import Site

NEARBY = 3.0  # standard deviations of the belief, within which a wrong one is commonly wrong


class Proposal(Protocol):
    """A density over the plane."""

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count)."""

    def log_density(self, xy: Floats) -> Floats:
        """At (2, N) points."""


class Rings(NamedTuple):
    """The circles that ranges draw about their anchors. Arrays have a row per range."""

    centres: Floats
    radii: Floats
    widths: Floats

    @classmethod
    def of(cls, scan: Scan) -> "Rings":
        """On the antenna's level."""
        centres = scan.source_centres
        radii = np.sqrt(np.maximum(scan.values**2 - centres[:, 2] ** 2, 0.0))
        return cls(centres[:, :2], radii, np.sqrt(scan.variance + scan.prior.std[0] ** 2))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Points of shape (2, count)."""
        ring, angle = np.arange(count) % len(self.radii), rng.uniform(0, math.tau, count)
        radius = rng.normal(self.radii[ring], self.widths[ring])
        return np.asarray(self.centres[ring].T + radius * [np.cos(angle), np.sin(angle)])

    def log_density(self, xy: Floats) -> Floats:
        """At (2, N) points."""
        east, north = offsets_from(self.centres, xy)
        distance = np.sqrt(east * east + north * north) + 1e-9
        radii, widths = self.radii[:, None], self.widths[:, None]
        across = sum(np.exp(-0.5 * ((distance + r) / widths) ** 2) for r in (radii, -radii))
        return np.asarray(np.log((across / (math.tau**1.5 * widths * distance)).mean(0) + 1e-300))


def candidates(
    site: Site,
    count: int,
    scans: Sequence[Scan],
    match: NearPlaces | None,
    rng: np.random.Generator,
    claim: Gaussian | None = None,
) -> tuple[Floats, Floats, float]:
    """Positions, the log of their prior over their proposal, and how far each stands for.

    The prior is even over the site, or as far as ranges reach. Given a belief's `claim`, as much
    lies near that, and half as much in the site's surroundings.
    """
    area = float(math.prod(site.search_area[1] - site.search_area[0]))
    spacing = 0.5 * math.sqrt(area / count)
    proposals: list[Proposal] = []
    ranges = [scan for scan in scans if scan.model.is_range and not scan.model.is_relative]
    if ranges:
        proposals.append(rings := Rings.of(ranges[0]))
        spacing = float(rings.widths.min())
    elif match:
        proposals.append(match)
        spacing = 2 * match.width / math.sqrt(count)
    if claim:
        spread = math.sqrt(np.trace(claim.covariance))
        nearby = NearPlaces(claim.mean[None], NEARBY * spread)
        around = NearPlaces(site.search_area.mean(axis=0)[None], math.dist(*site.search_area))
        proposals += [nearby, around]
    each = 3 * count // (4 * len(proposals)) if proposals else 0
    even = count - each * len(proposals)
    xy = np.hstack([site.scatter(even, rng), *(own.sample(each, rng) for own in proposals)])
    low, high = site.search_area[:, :, None]
    is_inside = ((low <= xy) & (xy <= high)).all(axis=0)
    drawn = even * is_inside / area + sum(each * np.exp(own.log_density(xy)) for own in proposals)
    prior = is_inside / area
    if ranges:
        prior = np.full(count, 1 / max(area, math.pi * median(rings.radii.tolist()) ** 2))
    if claim:
        near = np.exp(nearby.log_density(xy))
        if not ranges and ((low[:, 0] <= claim.mean) & (claim.mean <= high[:, 0])).all():
            near *= is_inside
        prior = (2 * prior + 2 * near + np.exp(around.log_density(xy))) / 5
    if site.walls is not None:
        prior = prior * ~(is_inside & site.walls.occupied(xy))
    return xy, np.log(count * prior / (drawn + 1e-300) + 1e-30), spacing
