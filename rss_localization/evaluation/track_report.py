"""The page that `evaluate --report` writes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from rss_localization.evaluation import page
from rss_localization.evaluation.metrics import Comparison
from rss_localization.evaluation.plots import draw_errors, draw_tracks, plain
from rss_localization.evaluation.site_report import site_sections
from rss_localization.site.site import Site


def track_report(
    runs: Mapping[str, Comparison], site: Site | None, replay: str, remarks: Sequence[str] = ()
) -> str:
    """Several runs side by side, or none if there is no truth. `replay` is from `replay_view`."""
    truth = " The black dot is the truth." * bool(runs)
    parts = [*map(page.paragraph, remarks)]
    parts += page.section("Replay", f"The pose with its 95% ellipse.{truth}"), replay
    if runs:
        parts = [_table(runs), *parts, *_figures(runs, site)]
    title = "Tracking errors" if runs else "Track"
    return page.page(title, [*parts, *(site_sections(site) if site else ())])


def _table(runs: Mapping[str, Comparison]) -> str:
    rows = []
    for name, run in runs.items():
        s = run.summary()
        inside = "no covariance" if s.coverage is None else f"{s.coverage:.1%}"
        rows.append(
            [name, *(f"{v:.2f}" for v in (s.mean, s.median, s.rmse, s.p95)), inside, str(s.count)]
        )
    header = (
        "track",
        "mean (m)",
        "median (m)",
        "RMSE (m)",
        "95% (m)",
        "in the 95% ellipse",
        "points",
    )
    return page.table(header, rows)


def _figures(runs: Mapping[str, Comparison], site: Site | None) -> list[str]:
    floor, history = (Figure(figsize=(11.5, tall), constrained_layout=True) for tall in (7, 3.2))
    draw_tracks(floor.subplots(), runs, site)
    draw_errors(history.subplots(), runs)
    return [
        page.section("Tracks", "With some of their 95% ellipses."),
        page.image(floor, "the tracks and the truth on the floor"),
        page.section("Errors"),
        page.image(history, "the error over time"),
        page.section("Distribution and coverage", "An honest covariance follows the diagonal."),
        page.image(_distributions(runs), "the error's distribution, and the ellipses' coverage"),
    ]


def _distributions(runs: Mapping[str, Comparison]) -> Figure:
    figure = Figure(figsize=(11.5, 4), constrained_layout=True)
    errors, coverage = figure.subplots(1, 2)
    for number, (name, run) in enumerate(runs.items()):
        share = np.linspace(0, 100, len(run.t))
        errors.plot(np.sort(run.errors), share, f"C{number}", label=plain(name))
        coverage.plot(np.sort(-100 * np.expm1(-run.squared_misfits / 2)), share, f"C{number}")
    coverage.plot([0, 100], [0, 100], "k--", linewidth=1)
    errors.set(xlabel="error (m)", ylabel="share below (%)", xlim=(0, None))
    coverage.set(xlabel="the ellipse's claim (%)", ylabel="truth inside (%)")
    errors.legend(frameon=False)
    return figure
