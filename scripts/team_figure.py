"""Draws a member's belief for docs/teams.md: python scripts/team_figure.py"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rss_localization.cooperative import TeamMember
from rss_localization.cooperative.team.replay import replay_team
from rss_localization.evaluation.plots import draw_ellipse
from rss_localization.measurements import KnownPose, Measurement, Odometry, Range
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors

HALL = Anchors(tuple("ABCD"), np.array([(0.0, 0, 0), (16, 0, 0), (16, 12, 0), (0, 12, 0)]))
TRUTH, TEAMMATES = (8.0, 9.0), {"a": (5.5, 6.0), "b": (11.5, 6.0), "c": (9.0, 1.5)}


def draw(axes: Axes, heard: list[str]) -> None:
    """What a parked member broadcasts after 4 s of ranges to these teammates, as its markers do."""
    rng, site = np.random.default_rng(0), calibrate(HALL).site
    recordings: dict[str, list[Measurement]] = {
        name: [KnownPose(0.0, *TEAMMATES[name], 0.0, 0.1)] for name in heard
    }
    recordings["member"] = []
    for t in np.arange(0, 4, 0.5).tolist():
        for recording in recordings.values():
            recording.append(Odometry(t, 0.0, 0.0, 0.0))
        for name in heard:
            distance = rng.normal(math.dist(TRUTH, TEAMMATES[name]), 0.2)
            recordings["member"].append(Range(t, name, distance))
    members = [TeamMember(name, site) for name in recordings]
    replay_team(members, recordings)
    sent = members[-1].broadcast()
    assert sent
    for mean, covariance in zip(sent.position.means, sent.position.covariances, strict=True):
        draw_ellipse(axes, np.array([*mean, *covariance[[0, 0, 1], [0, 1, 1]]]), "#1f77b4")
    for name in heard:
        axes.plot(*np.transpose([TRUTH, TEAMMATES[name]]), ":", color="0.6", linewidth=1)
        axes.plot(*TEAMMATES[name], "ks", markersize=6)
    axes.plot(*TRUTH, "o", color="#d62728", markersize=3)
    axes.set(xlim=(0, 14), ylim=(0, 12), aspect="equal", xlabel="x (m)")


def main() -> None:
    """Write the picture."""
    figure = Figure(figsize=(9, 3), dpi=90, constrained_layout=True)
    titles = "One range: an arc", "Two: two places", "Three: one place"
    for count, (axes, title) in enumerate(zip(figure.subplots(1, 3), titles, strict=True), 1):
        draw(axes, list(TEAMMATES)[:count])
        axes.set_title(title)
    figure.savefig(Path(__file__).parent.parent / "docs" / "images" / "team_beliefs.png")


if __name__ == "__main__":
    main()
