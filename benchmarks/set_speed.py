"""What a guaranteed set costs, beside codac."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import TRACKING, calibrated, data_folder
from benchmarks.peers.snapshots import windows
from benchmarks.timing import best_time, in_fresh_process
from rss_localization.arrays import Floats, Ints
from rss_localization.bounded import BoundSettings, SetTracker
from rss_localization.bounded.assumptions import Assumptions
from rss_localization.bounded.contractor import Links
from rss_localization.bounded.intervals import Interval
from rss_localization.io import read_recording
from rss_localization.io.formats.site_file import load_one_floor


def _codac_paving(area: Interval, links: Links, gain: Interval, outliers: int) -> None:
    """The same relaxed set inversion, but of the path loss alone: codac cannot read a radio map."""
    import codac

    at, parts = codac.VectorVar(2), []
    for n, (x, y) in enumerate(links.centres.T.tolist()):
        squared = codac.sqr(at[0] - x) + codac.sqr(at[1] - y) + float(links.vertical.hi[n])
        loss = codac.AnalyticFunction([at], 5 * links.exponent[n] / np.log(10) * codac.log(squared))
        allowed = gain - links.excess[n]
        parts.append(codac.CtcInverse(loss, codac.Interval(float(allowed.lo), float(allowed.hi))))
    box = codac.IntervalVector(np.column_stack([area.lo, area.hi]).tolist())
    codac.pave(box, codac.CtcQInter(outliers, parts), 0.25)


def _peer(assumptions: Assumptions, scans: Sequence[tuple[Ints, Floats]]) -> None:
    for heard, means in scans:
        links = assumptions.links(heard, means, np.full(len(heard), 4.0))
        _codac_paving(assumptions.area, links, assumptions.gain, assumptions.outliers(len(heard)))


def update(work: Path) -> Iterator[str]:
    """One set per second on a run of `hall`, at 0.25 m."""
    site, settings = (
        load_one_floor(calibrated(TRACKING["hall"], work), "a set"),
        BoundSettings(height=1.8),
    )
    run, assumptions = (
        read_recording(data_folder() / "hall/runs/straight_01"),
        Assumptions(site, settings),
    )
    ours = best_time(lambda: list(map(SetTracker(site, settings).add, run))) / (
        run[-1].t - run[0].t
    )
    rows = windows(run, site.ids, assumptions.window)[1][:10]

    scans = [(np.flatnonzero(np.isfinite(row)), row[np.isfinite(row)]) for row in rows]
    # In a process of its own, because importing codac changes the processor's rounding mode.
    theirs = in_fresh_process(partial(_peer, assumptions, scans))[0] / len(rows)
    yield (
        f"a set on hall: {1e3 * ours:.1f} ms, {1 / ours:.0f} times real time, "
        f"{theirs / ours:.1f} times as fast as codac"
    )
