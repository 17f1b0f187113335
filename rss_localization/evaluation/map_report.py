"""The page that `map --report` writes."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from rss_localization.evaluation import page
from rss_localization.evaluation.plots import draw_ellipse, draw_site
from rss_localization.evaluation.site_report import site_sections
from rss_localization.mapping.results import advice
from rss_localization.mapping.results.solution import Solution
from rss_localization.site.building import Floor
from rss_localization.site.description import MEAN_OF_RAYLEIGH
from rss_localization.site.site import Site

ELLIPSES = 25


def map_report(name: str, floors: Mapping[Floor | None, tuple[Site, Solution]]) -> str:
    """For each floor: the paths before and after, where to drive next, and then the site."""
    parts = [] if floors else [page.section("No change", "The site held these runs already.")]
    for floor, (site, solution) in floors.items():
        parts += [page.section(f"Floor {floor.label}")] if floor else []
        parts += [*_sections(site, solution), *site_sections(site)]
    return page.page(f"Map {name}", parts)


def _sections(site: Site, solution: Solution) -> list[str]:
    drives = list(advice.next_drives(site, solution))
    parts = [page.section("Warning", f"{text}.") for text in advice.problems(site, solution)]
    parts.append(page.section("What to expect", advice.expected_error(site, solution)))
    if solution.left_out:
        text = f"Nothing ties these to the map: {', '.join(solution.left_out)}."
        parts.append(page.section("Runs that are left out", text))
    if solution.paths:
        runs = [
            (
                path.run.name,
                f"{path.run.reckoning.distance[-1] * solution.scale:.0f}",
                str(len(path.run.marks)),
                f"{np.abs(path.xy - path.reckoned).max():.2f}",
                f"{MEAN_OF_RAYLEIGH * np.sqrt(path.variance[~path.is_lost]).mean():.2f}",
            )
            for path in solution.paths
        ]
        header = "run", "length (m)", "marks", "largest correction (m)", "expected error (m)"
        places = [
            (f"{number}: {place.real:.1f}, {place.imag:.1f}", reason)
            for number, (place, reason) in enumerate(drives, start=1)
        ]
        parts += [
            page.section(
                "Paths",
                "Black lines tie places whose scans match. Shades are 95% ellipses. Dots are "
                "marks, and numbered stars are where to drive next.",
            ),
            page.image(_paths(site, solution, [at for at, _ in drives]), "paths before and after"),
            page.table(header, runs),
            page.section("Where to drive next"),
            page.table(("place", "why"), places),
        ]
    return parts


def _paths(site: Site, solution: Solution, drives: list[complex]) -> Figure:
    figure = Figure(figsize=(12, 6), constrained_layout=True)
    before, after = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, title in (before, "dead reckoning"), (after, "solved"):
        draw_site(axes, site, labels=False)
        axes.set_title(title)
    stride = 1 + sum(len(path.xy) for path in solution.paths) // ELLIPSES
    for number, path in enumerate(solution.paths):
        for axes, xy in (before, path.reckoned), (after, path.xy):
            axes.plot(xy.real, xy.imag, color=f"C{number}", linewidth=1)
            axes.plot([m.x for m in path.run.marks], [m.y for m in path.run.marks], "k.")
        shown = np.flatnonzero(~path.is_lost)[::-stride]
        for xy, spread in zip(path.xy[shown], path.covariance[shown], strict=True):
            row = np.array([xy.real, xy.imag, *spread[[0, 0, 1], [0, 1, 1]]])
            draw_ellipse(after, row, f"C{number}")
    ties = np.column_stack([solution.closures, np.full(len(solution.closures), np.nan)]).ravel()
    after.plot(ties.real, ties.imag, "k", linewidth=0.5)
    for number, place in enumerate(drives, start=1):
        after.plot(place.real, place.imag, "k*", markerfacecolor="white", markersize=15)
        after.annotate(str(number), (place.real, place.imag), (7, 7), textcoords="offset points")
    xy = np.concatenate([part for path in solution.paths for part in (path.xy, path.reckoned)])
    points = np.vstack([np.c_[xy.real, xy.imag], site.bounds])
    low, high = points.min(axis=0) - site.margin / 2, points.max(axis=0) + site.margin / 2
    after.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return figure
