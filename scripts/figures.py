"""Draws the manual's pictures from the simulated warehouse: python scripts/figures.py"""

import argparse
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from rss_localization.arrays import Floats
from rss_localization.evaluation.plots import draw_ellipse, draw_site
from rss_localization.evaluation.radio_maps import strongest_signal
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.models.path_loss import decibel_distance, squared_distances
from rss_localization.simulation.floor_plan import rasterise
from rss_localization.simulation.simulator import Run, simulate, simulate_survey
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, Status, Tracker
from rss_localization.tracking.replay import replay

Moment = tuple[Estimate, Floats]  # and poses drawn from the belief
PERIOD, DURATION = 0.2, 60.0  # s
SLOW_UNTIL, LATER_STEP = 4.0, 4  # the search is quick, so its every estimate is a frame
COLOURS = {Status.TRACKING: "#1a8a3c", Status.LOCATING: "#1f77b4"}


def moments(site: Site, run: Run) -> Iterator[Moment]:
    """The tracker gets no initial pose."""
    tracker = Tracker(site)
    for estimate in replay(tracker, (m for m in run.measurements if m.t <= DURATION), PERIOD):
        yield estimate, tracker.sample_poses(400)


def draw_belief(axes: Axes, site: Site, truth: Floats, past: list[Moment]) -> None:
    """The newest of the moments, with the track so far."""
    estimate, poses = past[-1]
    colour, true = COLOURS.get(estimate.status, "#d98200"), truth[truth[:, 0] <= estimate.t + 1e-6]
    draw_site(axes, site, labels=False)
    axes.plot(*true[:, 1:3].T, "--", color="0.4", linewidth=1)
    axes.plot(*np.transpose([(e.x, e.y) for e, _ in past]), color=colour, linewidth=1.3)
    axes.plot(*poses[:, :2].T, ".", color=colour, markersize=2)
    spread = estimate.covariance[[0, 0, 1], [0, 1, 1]]
    draw_ellipse(axes, np.array([estimate.x, estimate.y, *spread]), colour)
    axes.plot(*true[-1, 1:3], "ko", markerfacecolor="white", markersize=6)
    axes.set(xlim=site.bounds[:, 0], ylim=site.bounds[:, 1])


def rendered(figure: Figure) -> Image.Image:
    """At the figure's own size."""
    figure.savefig(raw := io.BytesIO(), format="png")
    return Image.open(raw).convert("RGB")


def save_animation(path: Path, site: Site, truth: Floats, track: list[Moment]) -> None:
    """With few colours, which keeps the file small."""
    figure, frames = Figure(figsize=(5.2, 3.4), dpi=100), []
    axes = figure.add_axes((0.01, 0.01, 0.98, 0.9))
    for number, (estimate, _) in enumerate(track):
        if estimate.t <= SLOW_UNTIL or not number % LATER_STEP:
            axes.clear()
            draw_belief(axes, site, truth, track[: number + 1])
            axes.set_axis_off()
            axes.set_title(f"{estimate.t:4.1f} s   {estimate.status.value}", loc="left", size=11)
            frames.append(rendered(figure))
    both = Image.fromarray(np.vstack([np.asarray(frames[0]), np.asarray(frames[-1])]))
    palette = both.quantize(32, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    pauses = [900, *[110] * (len(rest) - 1), 1500]
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0)


def save_method(path: Path, site: Site, truth: Floats, track: list[Moment]) -> None:
    """One anchor's path loss and radio map, and the belief at first and later."""
    figure, row = Figure(figsize=(9, 5.6), dpi=90, constrained_layout=True), 0
    (fit, radio), (early, late) = figure.subplots(2, 2)
    own = np.array(site.survey.sources) == site.ids[row]
    squared = squared_distances(site.centres[row, None], site.survey.positions[own])[0]
    fit.plot(np.sqrt(squared), site.survey.rssi[own], ".", markersize=3)
    line = np.linspace(squared.min() ** 0.5, squared.max() ** 0.5, 100)
    fit.plot(line, site.power[row] - site.exponent[row] * decibel_distance(line**2), "k")
    fit.set(xlabel="distance (m)", ylabel="RSSI (dBm)", title="1. Path loss, fitted to the survey")
    corner, cell, rssi = strongest_signal(site, [row])
    x, y = (corner[axis] + cell * np.arange(rssi.shape[axis] + 1) for axis in (0, 1))
    figure.colorbar(radio.pcolormesh(x, y, rssi.T, zorder=0), label="dBm", shrink=0.8)
    draw_site(radio, site, labels=False)
    radio.set(xlim=site.bounds[:, 0], ylim=site.bounds[:, 1], title="2. With the shadowing")
    draw_belief(early, site, truth, track[:1])
    early.set_title("3. After one scan")
    draw_belief(late, site, truth, track)
    late.set_title(f"4. After {DURATION:.0f} s of readings and motion")
    rendered(figure).quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def main() -> None:
    """Write both."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", type=Path, default=Path(__file__).parent.parent / "docs" / "images")
    (folder := parser.parse_args().o).mkdir(exist_ok=True)
    scenario = read_scenario("warehouse")
    site = calibrate(scenario.anchors, simulate_survey(scenario), rasterise(scenario)).site
    (run,) = simulate(scenario, 0).values()
    track = list(moments(site, run))
    save_animation(folder / "tracking.gif", site, run.truth, track)
    save_method(folder / "method.png", site, run.truth, track)


if __name__ == "__main__":
    main()
