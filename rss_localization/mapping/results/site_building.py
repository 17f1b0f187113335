"""Makes a site from solved paths: they are a survey, whose places are uncertain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, warn
from rss_localization.ids import canonical, respelled
from rss_localization.mapping.graph.paths import SolvedPath
from rss_localization.mapping.learning import receiver_gain
from rss_localization.mapping.runs.builder import CROWDED
from rss_localization.site.calibration.calibrate import CalibrationParameters, calibrate
from rss_localization.site.calibration.layout_checks import MOST_SOURCES
from rss_localization.site.changes import Verdict
from rss_localization.site.comparison import against_survey
from rss_localization.site.mapped_paths import MappedPaths
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, PlaceParameters, Survey
from rss_localization.site.walls import Walls
from rss_localization.tracking.self_test import self_test

SMALLEST_BLUR = 1e-4  # m^2; zero would say that a place was measured
LEAST_WEIGHT = 0.5  # of a blurred map's; with less, the odometry's drift costs more than the blur
MOST_DOUBTED, FEWEST_VERDICTS = 0.5, 20  # share of a run's places, and of how many at least


@dataclass(frozen=True)
class Changes:
    """To the sources of an existing site."""

    added: Sequence[str] = ()
    gone: Sequence[str] = ()
    moved: Sequence[str] = ()


class Surveyed(NamedTuple):
    """What one run adds to a site."""

    name: str
    survey: Survey
    digest: int = 0
    path: SolvedPath | None = None  # none for a run that has no dead reckoning


def survey_of(path: SolvedPath, height: float, most_blur: float) -> Survey:
    """An error that nearby passes share displaces the map, and only the rest blurs it."""
    readings = path.run.rssi
    readings = readings.subset(np.interp(readings.t, path.run.reckoning.t, path.is_lost) < 0.5)
    xy, variance = path.antennas(readings)
    positions = np.column_stack([xy.real, xy.imag, np.full(len(xy), height)])
    sources = [readings.names[row] for row in readings.source.tolist()]
    blur = np.minimum(variance, most_blur) + SMALLEST_BLUR
    return Survey.of(positions, sources, readings.value, blur).joined()


def build_site(
    known: Site | None,
    walls: Walls | None,
    runs: Sequence[Surveyed],
    ranged: Anchors,
    most_blur: float = 0.0,
    *,
    force: bool = False,
) -> tuple[Site, Changes]:
    """The `known` site, refitted with runs' surveys and with the sources that ranges have placed.

    A run that contradicts the site raises InputError, unless it is let in by `force`.
    """
    old, anchors, changes = Survey.empty(), None, Changes()
    surveys = [run.survey for run in runs]
    visited = [np.empty((0, 3)), *(_places_of(run.path) for run in runs if run.path)]
    mapped = MappedPaths(np.vstack(visited), np.array([run.digest for run in runs], float))
    if known:
        replaced = [source for run in runs for source in _contradicted(known, run, force=force)]
        surveys = [replace(s, rssi=s.rssi - receiver_gain(known, s)) for s in surveys]
    fresh = Survey.chain([Survey.empty(), *surveys])
    fresh = replace(fresh, sources=tuple(respelled(fresh.sources, known.ids if known else ())))
    if known:
        gone, moved = outdated_sources(known, fresh)
        restated = [name for name in ranged.ids if _is_stated(known, name)]
        moved = list(dict.fromkeys([*moved, *replaced, *restated]))
        retired = {canonical(name) for name in (*gone, *moved)}
        kept = [canonical(name) not in retired for name in known.survey.sources]
        old, changes = known.survey.subset(np.array(kept, dtype=bool)), Changes((), gone, moved)
        anchors = _without(known.anchors, retired)
        mapped = MappedPaths(
            np.vstack([known.places, mapped.places]), np.r_[known.mapped.runs, mapped.runs]
        )
    survey, anchors = old.joined(fresh), _joined(anchors, ranged)
    if (fewer := survey.most_heard(MOST_SOURCES, anchors.ids if anchors else ())) is not survey:
        warn(CROWDED)
        survey = fewer
    if not (survey.sources or anchors):
        raise InputError("nothing to map: no RSSI was heard, and no source's ranges give its place")
    # Places that are closer than the blur cannot be told apart, and would pass for a sharper map.
    blur = float(np.percentile(survey.position_variance, 25)) if survey.sources else 0.0
    places = PlaceParameters(max(PlaceParameters.smallest_place, 2 * min(blur, most_blur) ** 0.5))
    parameters = CalibrationParameters(places=places)
    site = calibrate(
        anchors, survey if survey.sources else None, walls, "auto", parameters, self_test
    ).site
    if not walls:  # ranges alone leave no survey to show where the robot goes
        corners = np.vstack([site.bounds, mapped.places[:, :2]])
        site = replace(site, bounds=np.array([corners.min(axis=0), corners.max(axis=0)]))
    added = [name for name in site.ids if known and known.row_of(name) is None]
    return replace(_tempered(site), mapped=mapped), replace(changes, added=added)


def _tempered(site: Site) -> Site:
    """With less weight on its likelihoods, for what the self-test cannot see.

    A held-out stretch is displaced just as its neighbours are, and a later pass is not. For that,
    the map's lasting error e^2 grows by the blur b, and its information by e^2 / (e^2 + b).
    """
    if not site.has_survey:
        return site
    tested, survey = site.accuracy, site.survey
    blur = np.average(survey.position_variance, weights=survey.count)
    share = max(float(1 - blur / (tested.map_error**2 + blur + SMALLEST_BLUR)), LEAST_WEIGHT)
    tested = replace(tested, map_weight=share * tested.map_weight)
    tested = replace(tested, fingerprint_weight=share * tested.fingerprint_weight)
    return replace(site, accuracy=tested)


def outdated_sources(site: Site, fresh: Survey) -> tuple[list[str], list[str]]:
    """Those that are gone, and those that are now heard differently. It needs the site's survey."""
    if not (site.has_survey and fresh.sources):
        return [], []
    found = against_survey(site, fresh)
    gone, changed = (
        [
            name
            for name in found.named(verdict)
            if name in site.index and site.surveyed[site.index[name]]
        ]
        for verdict in (Verdict.GONE, Verdict.CHANGED)
    )
    return gone, changed


def _contradicted(site: Site, run: Surveyed, *, force: bool) -> list[str]:
    """The sources that a run shares with the site, if it disagrees with the site's survey."""
    if not (site.has_survey and run.survey.sources):
        return []
    found = against_survey(site, run.survey)
    if found.contradicts:
        cause = f"its sources typically differ from the site's by {found.typical_difference:.0f} dB"
    elif run.path and (share := _doubted_share(site, run.path)) > MOST_DOUBTED:
        # A foreign run is put wherever it fits best, which hides how much its sources differ.
        cause = f"along {share:.0%} of its way through the surveyed area, the readings fit no place"
    else:
        return []
    if not force:
        raise InputError(
            f"{run.name} contradicts the site: {cause}. Is it from this floor, and in this frame? "
            "If the site has really changed so much, give --force"
        )
    warn(f"{run.name} contradicts the site, and replaces what that held of its sources: {cause}")
    return [source for source in found.differences if source in site.index]


def _doubted_share(site: Site, path: SolvedPath) -> float:
    """Of the tracker's verdicts within the surveyed area. Beyond it, doubts are to be expected."""

    def count(times: Sequence[float]) -> int:
        places = np.interp(times, path.run.reckoning.t, path.xy).tolist()
        gaps = [site.distance_from_survey(np.array([xy.real, xy.imag])) for xy in places]
        return sum(gap <= site.survey_reach / 2 for gap in gaps)

    doubted, trusted = count(path.run.doubts), count([fix.t for fix in path.run.fixes])
    return doubted / max(doubted + trusted, FEWEST_VERDICTS)


def _is_stated(site: Site, name: str) -> bool:
    return (row := site.row_of(name)) is not None and bool(np.isfinite(site.stated[row, 0]))


def _places_of(path: SolvedPath) -> Floats:
    """Rows of `MappedPaths.places`."""
    return np.column_stack([path.xy.real, path.xy.imag, path.variance])[path.places]


def _without(anchors: Anchors | None, retired: set[str]) -> Anchors | None:
    kept = np.array([canonical(name) not in retired for name in anchors.ids] if anchors else [])
    if not (anchors and kept.any()):
        return None
    timetable = anchors.timetable[kept[anchors.timetable[:, 0].astype(int)]]
    timetable[:, 0] = kept.cumsum()[timetable[:, 0].astype(int)] - 1
    ids = tuple(name for name, keep in zip(anchors.ids, kept, strict=True) if keep)
    return Anchors(ids, anchors.positions[kept], timetable)


def _joined(anchors: Anchors | None, more: Anchors) -> Anchors | None:
    if not (anchors and more.ids):
        return more if more.ids else anchors
    positions = np.vstack([anchors.positions, more.positions])
    return Anchors(anchors.ids + more.ids, positions, anchors.timetable)
