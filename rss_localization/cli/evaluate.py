"""Judge a track, with or without a truth. Errors are horizontal, at the truth's stamps."""

import argparse
import json
from collections import Counter
from dataclasses import asdict, replace
from itertools import cycle
from pathlib import Path

from rss_localization.cli import options
from rss_localization.errors import InputError, prefixed
from rss_localization.evaluation.metrics import Comparison, Trust, compare, floors_at
from rss_localization.io.atomic import write_text
from rss_localization.io.formats.figure_file import save_figure
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.formats.track_file import read_statuses, read_track
from rss_localization.io.recording import read_true_floors, read_truth
from rss_localization.site.building import Building
from rss_localization.site.site import Site


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("tracks", type=Path, nargs="+", metavar="TRACK", help="Output of `track`.")
    parser.add_argument(
        "--truth",
        type=Path,
        nargs="+",
        help="A table of t,x,y, a track or a recording: one for all, or one for each.",
    )
    parser.add_argument(
        "--recording",
        type=Path,
        nargs="+",
        help="For the sources that the report shows. Default: the one that the truth is in.",
    )
    parser.add_argument(
        "--skip",
        type=options.numbers("S"),
        default=[0.0],
        metavar="S",
        help="Seconds to leave out at the start.",
    )
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    parser.add_argument(
        "--plot", type=Path, metavar="PNG", help="Draw the tracks and their errors."
    )
    parser.add_argument("--report", type=Path, metavar="HTML", help="Write all of it as one page.")
    parser.add_argument("--site", type=Path, help="Draw this site's walls and anchors too.")


def run(args: argparse.Namespace) -> None:
    """Print each track's statistics."""
    truths, recordings = (_for_each(args, name) for name in ("truth", "recording"))
    if args.plot and not args.truth:
        raise InputError("--plot draws errors, and needs --truth; --report does not")
    runs = {str(p): _compare(p, truth, *args.skip) for p, truth in truths.items() if truth}
    trusts = {str(path): _trust(path, runs.get(str(path))) for path in args.tracks}
    remarks = {name: _remarks(runs.get(name), trust) for name, trust in trusts.items()}
    whole = load_site(args.site) if args.site else None
    site = _floor_to_draw(whole, args.tracks) if whole else None
    if args.plot:
        from rss_localization.evaluation.plots import overview

        save_figure(args.plot, overview(runs, site))
    if args.report:
        from rss_localization.cli.replay_inputs import read_replay
        from rss_localization.evaluation.replay_view import replay_view
        from rss_localization.evaluation.track_report import track_report

        replays = {str(p): read_replay(p, truths[p], recordings[p]) for p in args.tracks}
        lines = [f"{name}: {remark}" for name, own in remarks.items() for remark in own]
        write_text(args.report, track_report(runs, site, replay_view(replays, whole), lines))
    if args.json:
        print(json.dumps({n: _figures(runs.get(n), own) for n, own in trusts.items()}, indent=2))
    else:
        for name, own in remarks.items():
            print(f"{name}: {runs[name].summary() if runs else 'no truth'}", *own, sep="\n  ")


def _for_each(args: argparse.Namespace, name: str) -> dict[Path, Path | None]:
    if len(given := getattr(args, name) or [None]) not in (1, len(args.tracks)):
        raise InputError(f"{len(args.tracks)} tracks, but {len(given)} {name}s")
    return dict(zip(args.tracks, cycle(given)))


def _compare(path: Path, truth_path: Path, skip: float) -> Comparison:
    truth, track = read_truth(truth_path), read_track(path)
    with prefixed(path):
        run = compare(track, truth, skip)
    true = floors_at(run.t, truth[:, 0], read_true_floors(truth_path))
    found = floors_at(run.t, track[:, 0], read_true_floors(path))
    return replace(run, true_floors=true, found_floors=found)


def _trust(path: Path, run: Comparison | None) -> Trust | None:
    stamps, statuses = read_track(path)[:, 0], read_statuses(path)
    return Trust.of(stamps, statuses, run) if statuses else None


def _remarks(run: Comparison | None, trust: Trust | None) -> list[str]:
    return [str(remark) for remark in (trust, run and run.remark()) if remark]


def _floor_to_draw(site: Site | Building, tracks: list[Path]) -> Site:
    """The one that the tracks are on the longest."""
    if isinstance(site, Site):
        return site
    counts = Counter(floor for path in tracks for floor in read_true_floors(path))
    return site.site_of(max(range(len(site.floors)), key=lambda n: counts[site.floors[n]]))


def _figures(run: Comparison | None, trust: Trust | None) -> dict[str, float | None]:
    figures = asdict(run.summary()) if run else {}
    if figures.get("right_floor") is None:
        figures.pop("right_floor", None)
    return figures | (asdict(trust) if trust else {})
