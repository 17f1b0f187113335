"""Puts a site into another frame."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from rss_localization.arrays import Complexes, Floats
from rss_localization.models.path_loss import PER_NEPER
from rss_localization.site.building import Building
from rss_localization.site.shadowing_map import MOST_PATCH_CELLS, Patch, ShadowingMap
from rss_localization.site.site import Site


class Similarity(NamedTuple):
    """Takes the place x + iy of the old frame to `shift` + `factor` (x + iy) in the new one."""

    shift: complex = 0j
    factor: complex = 1 + 0j

    @classmethod
    def of_pose(cls, x: float, y: float, yaw: float) -> "Similarity":
        """From the old frame's pose in the new one."""
        return cls(complex(x, y), cmath.rect(1, yaw))

    @classmethod
    def rigid_fit(cls, own: Complexes, target: Complexes, weights: Floats) -> "Similarity":
        """The turn and shift that take places nearest to their targets, by least squares."""
        start, end = (np.average(places, weights=weights) for places in (own, target))
        turn = np.exp(1j * np.angle(np.vdot(own - start, weights * (target - end))))
        return cls(complex(end - turn * start), complex(turn))

    @property
    def scale(self) -> float:
        """Of all lengths."""
        return abs(self.factor)

    @property
    def yaw(self) -> float:
        """The turn."""
        return cmath.phase(self.factor)

    @property
    def pose_text(self) -> str:
        """X,Y,YAW, as a command takes it."""
        return f"{self.shift.real:.2f},{self.shift.imag:.2f},{self.yaw:.4f}"

    def __call__(self, places: Complexes) -> Complexes:
        """In the new frame."""
        return np.asarray(self.shift + self.factor * places)

    def rows(self, rows: Floats) -> Floats:
        """With their first two columns, x and y, in the new frame."""
        places = self(rows[:, 0] + 1j * rows[:, 1])
        return np.column_stack([places.real, places.imag, rows[:, 2:]])


def moved(site: Site | Building, change: Similarity) -> Site | Building:
    """All floors share one frame. Each radio map predicts at the new places what it did before."""
    if isinstance(site, Site):
        return _moved_floor(site, change)
    floors = [_moved_floor(site.site_of(n), change) for n in range(len(site.floors))]
    return replace(site.with_sites(floors), anchor_positions=change.rows(site.anchor_positions))


def _moved_floor(site: Site, change: Similarity) -> Site:
    stretch, table = math.log(change.scale), site.distances
    survey = replace(site.survey, positions=change.rows(site.survey.positions))
    mapped = replace(site.mapped, places=change.rows(site.mapped.places))
    timetable = np.column_stack([site.timetable[:, :2], change.rows(site.timetable[:, 2:])])
    stated = change.rows(site.stated)
    if walls := site.walls:
        x, y, yaw = change.rows(walls.origin[None])[0]
        origin = np.array([x, y, yaw + change.yaw])
        walls = replace(walls, origin=origin, resolution=walls.resolution * change.scale)
        bounds = walls.free_bounds()
    else:
        parts = survey.positions, mapped.places, timetable[:, 2:], stated
        known = np.vstack([part[:, :2] for part in parts])
        bounds = np.array([np.nanmin(known, axis=0), np.nanmax(known, axis=0)])
    patches = [_moved_patch(site.shadowing.patch(row), change) for row in range(len(site.ids))]
    return replace(
        site,
        stated=stated,
        centres=change.rows(site.centres),
        power=site.power + site.surveyed * site.exponent * PER_NEPER * stretch,
        shadowing=ShadowingMap.pack(patches),
        bounds=bounds,
        walls=walls,
        timetable=timetable,
        distances=replace(table, means=table.means + stretch, centres=table.centres + stretch),
        survey=survey,
        accuracy=replace(site.accuracy, positions=change.rows(site.accuracy.positions)),
        mapped=mapped,
    )


def _moved_patch(patch: Patch, change: Similarity) -> Patch:
    """A grid runs along the frame's axes, so a turned one is sampled anew."""
    origin, (width, height) = complex(*patch.corner), np.array(patch.shadowing.shape) - 1
    corners = change(origin + patch.cell * np.array([0, width, 1j * height, width + 1j * height]))
    low = np.array([corners.real.min(), corners.imag.min()])
    span, cell = np.array([np.ptp(corners.real), np.ptp(corners.imag)]), patch.cell * change.scale
    if change.yaw == 0:
        return replace(patch, corner=low, cell=cell)
    cell = max(cell, math.sqrt(span.prod() / (2 * MOST_PATCH_CELLS)))
    x, y = low[:, None, None] + cell * np.indices(np.ceil(span / cell).astype(int) + 1)
    old = ((x + 1j * y - change.shift) / change.factor - origin) / patch.cell
    shadowing, known = (
        map_coordinates(layer, [old.real, old.imag], mode="nearest")
        for layer in (patch.shadowing, patch.known)
    )
    return Patch(low, cell, shadowing, known.clip(0, 1))
