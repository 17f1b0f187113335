"""The pages that `calibrate --report` and `site --report` write."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure

from rss_localization.arrays import Flags
from rss_localization.evaluation import page
from rss_localization.evaluation.plots import draw_site, plain
from rss_localization.evaluation.radio_maps import strongest_signal
from rss_localization.models.path_loss import mean_rssi, squared_distances
from rss_localization.site.building import Floor
from rss_localization.site.calibration.calibrate import Calibration
from rss_localization.site.site import Site

MOST_ROWS, MOST_PLOTS, MOST_DOTS = 200, 16, 20_000


def site_report(name: str, results: Mapping[Floor, Calibration]) -> str:
    """For each floor, the fits as a table and then as plots."""
    parts, plots = [], max(MOST_PLOTS // len(results), 1)
    for floor, result in results.items():
        if len(results) > 1:
            parts.append(page.section(f"Floor {floor.label}", f"{len(result.site.ids)} sources."))
        parts += [*_fit_table(result), *site_sections(result.site, plots)]
    return page.page(f"Site {name}", parts)


def description_report(
    name: str,
    floors: Mapping[Floor, Site],
    summary: Sequence[str],
    sources: Sequence[Sequence[str]],
) -> str:
    """The summary's lines, each floor's plots, and the table of `sources` after its header."""
    parts = [f"<p>{escape(line)}</p>" for line in summary]
    for floor, site in floors.items():
        if len(floors) > 1:
            parts.append(page.section(f"Floor {floor.label}", f"{len(site.ids)} sources."))
        parts += site_sections(site, max(MOST_PLOTS // len(floors), 1))
    more = f"The first {MOST_ROWS} of {len(sources) - 1}." * (len(sources) > MOST_ROWS + 1)
    parts += [page.section("All sources", more), page.table(sources[0], sources[1 : MOST_ROWS + 1])]
    return page.page(f"Site {name}", parts)


def _fit_table(result: Calibration) -> list[str]:
    header = (
        "source",
        "readings",
        "dBm at 1 m",
        "exponent",
        "path loss error (dB)",
        "held out (dB)",
        "position",
    )
    rows = [
        (
            fit.source,
            str(fit.readings),
            f"{fit.power:.1f}",
            f"{fit.exponent:.2f}",
            f"{fit.path_loss_error:.1f}",
            f"{fit.held_out_error:.1f}".replace("nan", "not tested"),
            f"{fit.position[0]:.1f}, {fit.position[1]:.1f}" + " (misplaced?)" * fit.misplaced,
        )
        for fit in sorted(result.fits, key=lambda fit: (not fit.misplaced, -fit.readings))
    ]
    parts = [page.table(header, rows[:MOST_ROWS])] if rows else []
    if len(rows) > MOST_ROWS:
        parts.append(f"<p>And {len(rows) - MOST_ROWS} sources with fewer readings.</p>")
    return parts


def site_sections(site: Site, plots: int = MOST_PLOTS) -> Iterator[str]:
    """Where the survey went, and each source's fit and heat map."""
    survey, figure = site.survey, Figure(figsize=(9, 6), constrained_layout=True)
    draw_site(axes := figure.subplots(), site)
    axes.plot(*survey.positions[:: 1 + len(survey.rssi) // MOST_DOTS, :2].T, ".", markersize=3)
    text = "Dots are surveyed places. Away from them, the tracker has only path loss."
    yield page.section("Survey coverage", text if survey.sources else "This site has no survey.")
    yield page.image(figure, "the floor with its anchors and surveyed places")
    if len(errors := site.accuracy.errors):
        yield page.section(
            "Expected error",
            f"{errors.mean():.2f} m on average. Each disc is a place where the tracker followed "
            "a stretch that was held out of the survey. Survey more where they are bright.",
        )
        yield page.image(_error_figure(site), "the floor with the error of each held-out stretch")
    owners = survey.rows_in(site.index)
    heard = np.bincount(owners[owners >= 0], minlength=len(site.ids))
    order = np.lexsort((np.where(np.isnan(site.stated[:, 0]), -heard, -np.inf),))
    if shown := [row for row in order.tolist() if site.surveyed[row]][:plots]:
        yield page.section(
            "Sources", f"{len(shown)} of {len(site.ids)}: the fit, and the radio map."
        )
    for row in shown:
        yield page.image(
            _source_figure(site, row, owners == row), f"fit and map of {site.ids[row]}"
        )


def _error_figure(site: Site) -> Figure:
    tested, figure = site.accuracy, Figure(figsize=(9, 6), constrained_layout=True)
    draw_site(axes := figure.subplots(), site)
    dots = site.survey.positions[:: 1 + len(site.survey.rssi) // MOST_DOTS, :2]
    axes.plot(*dots.T, ".", color="0.8", markersize=2, zorder=1)
    x, y = tested.positions.T
    discs = axes.scatter(x, y, c=tested.errors, s=140, vmin=0, zorder=2)
    figure.colorbar(discs, label="error (m)")
    return figure


def _source_figure(site: Site, row: int, own: Flags) -> Figure:
    figure = Figure(figsize=(11.5, 3.8), constrained_layout=True)
    fit, floor = figure.subplots(1, 2)
    squared = squared_distances(site.centres[row, None], site.survey.positions[own])[0]
    fit.plot(np.sqrt(squared), site.survey.rssi[own], ".", markersize=3, alpha=0.6)
    line = np.linspace(0, np.sqrt(squared.max()), 100)
    fit.plot(line, mean_rssi(site.power[row], site.exponent[row], line**2), "k")
    fit.set(xlabel="distance (m)", ylabel="mean RSSI (dBm)", title=plain(site.ids[row]))
    fit.set_ylim(top=site.survey.rssi[own].max() + 8)
    corner, cell, rssi = strongest_signal(site, [row])
    x, y = (corner[axis] + cell * np.arange(rssi.shape[axis] + 1) for axis in (0, 1))
    figure.colorbar(floor.pcolormesh(x, y, rssi.T, zorder=0), label="expected RSSI (dBm)")
    draw_site(floor, site, labels=False)
    floor.plot(*site.centres[row, :2], "r*", markersize=12)
    return figure
