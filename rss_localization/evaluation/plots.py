"""Figures. Import this late: Matplotlib is slow to load, and a robot may lack it."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.transforms import Affine2D

from rss_localization.arrays import Floats
from rss_localization.bounded import Enclosure
from rss_localization.evaluation.metrics import CHI2_95, Comparison
from rss_localization.site.site import Site
from rss_localization.site.walls import OCCUPIED

if TYPE_CHECKING:
    from rss_localization.planning.coverage import FloorOutlook

ELLIPSES = 15
MOST_LABELS = 30


def overview(runs: Mapping[str, Comparison], site: Site | None = None) -> Figure:
    """The tracks on the floor, and their errors over time."""
    figure = Figure(figsize=(9, 8), constrained_layout=True)
    floor, history = figure.subplots(2, 1, gridspec_kw={"height_ratios": [3, 1]})
    draw_tracks(floor, runs, site)
    draw_errors(history, runs)
    return figure


def heat_map(floor: "FloorOutlook", site: Site) -> Figure:
    """The best possible error over a floor, with the anchors to add."""
    figure = Figure(figsize=(9, 6), constrained_layout=True)
    axes, top = figure.subplots(), float(np.nanpercentile(floor.bounds, 98))
    mesh = axes.pcolormesh(floor.x, floor.y, floor.bounds.T, vmax=top, shading="nearest", zorder=0)
    figure.colorbar(mesh, label="best possible RMS error from one scan (m)", shrink=0.8)
    draw_site(axes, site)
    for number, (x, y, _) in enumerate(floor.additions, start=1):
        axes.plot(x, y, "k*", markerfacecolor="white", markersize=15)
        axes.annotate(f"add {number}", (x, y), (0, 9), textcoords="offset points", ha="center")
    return figure


def enclosures(sets: Sequence[Enclosure], site: Site) -> Figure:
    """Up to six of the sets, evenly spread in time."""
    shown = sets[(len(sets) - 1) % (step := math.ceil(len(sets) / 6)) :: step]
    figure, columns = Figure(figsize=(12, 7.5), constrained_layout=True), min(len(shown), 3)
    for number, found in enumerate(shown, start=1):
        axes = figure.add_subplot(math.ceil(len(shown) / columns), columns, number)
        draw_site(axes, site)
        corners = found.boxes[:, [0, 2, 1, 2, 1, 3, 0, 3]].reshape(-1, 4, 2)
        colour = "C2" if found.guaranteed else "C3"
        axes.add_collection(PolyCollection(list(corners), facecolor=colour, alpha=0.5, snap=True))
        kind = "statistical" if found.guaranteed and found.statistical else found.status
        axes.set_title(f"{found.t - sets[0].t:.0f} s: {kind}, {found.area:.1f} m²", size=9)
    return figure


def draw_site(axes: Axes, site: Site, *, labels: bool = True) -> None:
    """Walls and anchors."""
    if (walls := site.walls) is not None:
        to_map = (
            Affine2D().scale(walls.resolution).rotate(walls.origin[2]).translate(*walls.origin[:2])
        )
        image = np.zeros((*walls.grid.T.shape, 4), dtype=np.uint8)
        image[walls.grid.T == OCCUPIED] = 70, 70, 70, 255
        extent = 0, walls.grid.shape[0], 0, walls.grid.shape[1]
        axes.imshow(
            image, origin="lower", extent=extent, transform=to_map + axes.transData, zorder=1
        )
    placed = np.flatnonzero(np.isfinite(site.stated[:, 0]))
    axes.plot(*site.stated[placed, :2].T, "k^", markerfacecolor="gold", markersize=8)
    for row in placed if labels and len(placed) <= MOST_LABELS else ():
        at = site.stated[row, 0], site.stated[row, 1]
        axes.annotate(
            plain(site.ids[row]), at, (0, 7), textcoords="offset points", ha="center", size=7
        )
    low, high = site.bounds + 0.5 * site.margin * np.array([[-1], [1]])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")


def draw_tracks(axes: Axes, runs: Mapping[str, Comparison], site: Site | None) -> None:
    """Each run's truth, estimate and some of its 95% ellipses."""
    if site is not None:
        draw_site(axes, site)
    for number, (name, run) in enumerate(runs.items()):
        label = None if number else "truth"
        axes.plot(*run.truth.T, color="0.45", linestyle="--", linewidth=1, label=label)
        axes.plot(*run.estimate[:, :2].T, color=f"C{number}", linewidth=1.3, label=plain(name))
        for row in run.estimate[:: 1 + len(run.t) // ELLIPSES]:
            draw_ellipse(axes, row, f"C{number}")
    points = np.vstack([xy for run in runs.values() for xy in (run.truth, run.estimate[:, :2])])
    if site is not None:
        points = np.vstack([points, site.bounds])
    margin = 0.06 * float(np.ptp(points, axis=0).max()) + 0.1
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=4, frameon=False)


def draw_ellipse(axes: Axes, row: Floats, colour: str) -> None:
    """The 95% ellipse of x, y, var_x, cov_xy, var_y, if it has a covariance."""
    if np.isfinite(row).all():
        values, vectors = np.linalg.eigh(row[[2, 3, 3, 4]].reshape(2, 2))
        width, height = 2 * np.sqrt(CHI2_95 * values.clip(0, None))
        angle = np.degrees(np.arctan2(vectors[1, 0], vectors[0, 0]))
        axes.add_patch(
            Ellipse((row[0], row[1]), width, height, angle=angle, color=colour, alpha=0.13)
        )


def draw_errors(axes: Axes, runs: Mapping[str, Comparison]) -> None:
    """Each run's error, over the long radius of its 95% ellipse."""
    for number, run in enumerate(runs.values()):
        xx, xy, yy = run.estimate[:, 2:].T
        radius = np.sqrt(CHI2_95 * ((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)))
        axes.fill_between(run.t - run.t[0], radius, color=f"C{number}", alpha=0.13, linewidth=0)
        axes.plot(run.t - run.t[0], run.errors, color=f"C{number}", linewidth=1)
    top = 2 * max(float(np.percentile(run.errors, 99)) for run in runs.values()) + 0.01
    axes.set(xlabel="time (s)", ylabel="error (m)", ylim=(0, top))
    axes.set_title("error (line) and claimed 95% radius (shade)", size=9)


def plain(text: str) -> str:
    """Text that Matplotlib will not read as mathematics or as a hidden label."""
    return " " + text.replace("$", r"\$")
