"""The page that `make demo` ends with."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rss_localization.evaluation import page
from rss_localization.evaluation.metrics import Comparison, compare
from rss_localization.evaluation.plots import draw_site, draw_tracks, overview
from rss_localization.evaluation.radio_maps import strongest_signal
from rss_localization.io.formats.site_file import load_one_floor
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.recording import read_truth
from rss_localization.site.site import Site


def demo_page(folder: Path, mapped: Path, anchors: Path, team: Sequence[str], skip: float) -> str:
    """From the two sites, and the tracks that `evaluator_node` has left in `folder`."""

    def scored(name: str) -> Comparison:
        track = read_track(folder / f"{name}_track.csv")
        return compare(track, read_truth(folder / f"{name}_truth.csv"), skip)

    site, team_site = (load_one_floor(path, "the demo") for path in (mapped, anchors))
    alone, members = {"robot": scored("estimate")}, {name: scored(name) for name in team}
    parts = [
        page.section(
            "The map",
            f"A simulated robot drove past {len(site.ids)} beacons, of which it knew nothing. Dots "
            "are its solved path, and colours the strongest signal that the map expects.",
        ),
        page.image(_radio_map(site), "the radio map and the path that made it"),
        page.section(
            "The track",
            "It then localized in that map, with no initial pose. It repeats the mapped drive, "
            f"which flatters the result. The first {skip:g} s are not scored.",
        ),
        _errors(alone),
        page.image(overview(alone, site), "the track, the truth and the error"),
        page.section(
            "The team",
            "The robots know where the anchors are, but not the path loss, nor where they start. "
            "The scout hears only its teammates.",
        ),
        _errors(members),
        page.image(_side_by_side(members, team_site), "each member's track and truth"),
    ]
    return page.page("rss_localization demo", parts)


def _radio_map(site: Site) -> Figure:
    figure = Figure(figsize=(9, 5.5), constrained_layout=True)
    axes, (corner, cell, rssi) = figure.subplots(), strongest_signal(site)
    x, y = (corner[axis] + cell * np.arange(rssi.shape[axis] + 1) for axis in (0, 1))
    figure.colorbar(axes.pcolormesh(x, y, rssi.T, zorder=0), label="RSSI (dBm)", shrink=0.8)
    axes.plot(*site.survey.positions[:, :2].T, "w.", markersize=3)
    draw_site(axes, site)
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    return figure


def _side_by_side(runs: Mapping[str, Comparison], site: Site) -> Figure:
    rows = math.ceil(len(runs) / 2)
    figure = Figure(figsize=(11, 3.8 * rows), constrained_layout=True)
    for number, (name, run) in enumerate(runs.items(), start=1):
        draw_tracks(figure.add_subplot(rows, 2, number), {name: run}, site)
    return figure


def _errors(runs: Mapping[str, Comparison]) -> str:
    summaries = {name: run.summary() for name, run in runs.items()}
    rows = [(n, f"{s.mean:.2f}", f"{s.p95:.2f}", f"{s.coverage:.0%}") for n, s in summaries.items()]
    return page.table(("", "mean error (m)", "95% (m)", "in the 95% ellipse"), rows)
