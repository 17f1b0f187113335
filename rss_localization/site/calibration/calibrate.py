"""Builds a site from anchors, a survey, or both."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.ids import respelled
from rss_localization.measurements import is_heard
from rss_localization.progress import progress
from rss_localization.site import path_loss
from rss_localization.site.calibration import cross_validation
from rss_localization.site.calibration.audibility import Audibility
from rss_localization.site.calibration.cross_validation import Split
from rss_localization.site.calibration.distance_models import fit_distance_models
from rss_localization.site.calibration.fades import without_fades
from rss_localization.site.calibration.layout_checks import check_layout
from rss_localization.site.calibration.placement import is_misplaced, is_suspect
from rss_localization.site.calibration.shadowing import ShadowingProcess
from rss_localization.site.calibration.wall_loss import wall_patch
from rss_localization.site.distance_table import DistanceTable
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PIVOT_DB, PathLoss
from rss_localization.site.shadowing_map import UNSURVEYED, Patch, ShadowingMap
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, Places, Survey, group_by_place
from rss_localization.site.walls import Walls

FEWEST_PLACES = 3
CELLS_PER_CORRELATION = 8
UNSURVEYED_CORRELATION = 2.0  # m
MOST_WALL_PATCHES = 200
OPEN_EXPONENT = 1.5  # of the path loss within a room, where walls are counted apart
MAP_REACH = 10.0  # m; a map farther than this from all radios is in another frame


@dataclass(frozen=True)
class SourceFit:
    """How well one surveyed source fits. Errors are RMS over places, in dB."""

    source: str
    readings: int
    power: float
    exponent: float
    path_loss_error: float
    held_out_error: float  # of path loss plus shadowing; NaN if too few places
    position: tuple[float, float]  # stated, unless missing or misplaced
    misplaced: bool


@dataclass(frozen=True)
class Calibration:
    """A site, and how well the survey fitted it."""

    site: Site
    fits: tuple[SourceFit, ...] = ()
    left_out: tuple[str, ...] = ()  # no position, and heard at too few places
    distance_errors: dict[str, dict[str, float]] = field(
        default_factory=dict
    )  # by anchor and model


def calibrate(
    anchors: Anchors | None = None,
    survey: Survey | None = None,
    walls: Walls | None = None,
    distance_model: str = "auto",
) -> Calibration:
    """Fit a site. Without a survey it holds typical values, which the tracker then refines."""
    stated = _stated(anchors)
    if survey is not None:
        survey = _heard_only(replace(survey, sources=tuple(respelled(survey.sources, stated))))
    elif not stated:
        raise InputError("a site needs anchors, a survey, or both")
    check_layout(anchors, survey)
    if survey is None:
        noise = RadioNoise(correlation_distance=UNSURVEYED_CORRELATION)
        return Calibration(_assemble(anchors, {}, noise, Survey.empty(), walls))

    everything, place_size = group_by_place(survey)
    sources = without_fades(_widely_heard(everything))
    has_heights = bool(np.isfinite(survey.positions[:, 2]).all())
    # A survey without heights is fitted at z = 0, level with its anchors.
    placed = {name: at * [1, 1, has_heights] for name, at in stated.items() if name in sources}

    corner = survey.positions[:, :2].min(axis=0)
    suspects = {name for name, at in placed.items() if is_suspect(sources[name], at)}
    trusted = {name: at for name, at in placed.items() if name not in suspects}

    def split(name: str) -> list[Split]:
        return list(
            cross_validation.split_source(sources[name], trusted.get(name), corner, place_size)
        )

    splits = {name: split(name) for name in progress(sources, "path loss")}
    noise = RadioNoise(reading_std=cross_validation.reading_std(list(sources.values())))
    noise = cross_validation.tune_noise(list(chain(*splits.values())), noise, place_size)
    misplaced = {name for name in suspects if is_misplaced(sources[name], placed[name], noise)}
    for name in suspects - misplaced:
        trusted[name] = placed[name]
        splits[name] = split(name)
    weight = cross_validation.reading_weight(list(chain(*splits.values())), noise, place_size)

    cell = max(place_size, noise.correlation_distance / CELLS_PER_CORRELATION)
    audibility = Audibility(sources.values(), place_size, cell)
    noise = replace(noise, reading_weight=weight, sources_per_place=audibility.sources_per_place)
    models, fits = {}, []
    for name, places in progress(sources.items(), "maps"):
        model = path_loss.fit_source(places, trusted.get(name))
        # Path loss says where an anchor is heard, and unlike the survey, it reaches everywhere.
        maps_audibility = audibility.is_selective and name not in stated
        heard = partial(audibility.log_odds, places) if maps_audibility else None
        models[name] = model, ShadowingProcess.fit(places, model, noise).to_patch(cell, heard)
        held_out = [split.errors(noise)[0] for split in splits[name]]
        fits.append(_describe(name, places, model, held_out, name in misplaced))
    site = _assemble(anchors, models, noise, survey, walls)
    distances, errors = fit_distance_models(site, survey, distance_model)
    left_out = tuple(name for name in everything if name not in site.index)
    return Calibration(replace(site, distances=distances), tuple(fits), left_out, errors)


def _stated(anchors: Anchors | None) -> dict[str, Floats]:
    return dict(zip(anchors.ids, anchors.positions, strict=True)) if anchors else {}


def _widely_heard(everything: dict[str, Places]) -> dict[str, Places]:
    sources = {
        name: replace(places, positions=np.nan_to_num(places.positions))
        for name, places in everything.items()
        if len(places) >= FEWEST_PLACES
    }
    if not sources:
        raise InputError(f"no source in the survey was heard at {FEWEST_PLACES} or more places")
    return sources


def _heard_only(survey: Survey) -> Survey:
    heard = np.array([is_heard(value) for value in survey.rssi.tolist()], dtype=bool)
    if not heard.any():
        raise InputError("the survey holds no RSSI between -127 and 0 dBm")
    return survey.subset(heard)


def _describe(
    name: str, places: Places, model: PathLoss, held_out: list[Floats], misplaced: bool
) -> SourceFit:
    def rms(errors: Floats) -> float:
        return float(np.sqrt(np.mean(errors**2)))

    return SourceFit(
        name,
        int(places.count.sum()),
        model.power,
        model.exponent,
        rms(places.rssi - model.rssi(places.positions)),
        rms(np.concatenate(held_out)) if held_out else math.nan,
        (float(model.centre[0]), float(model.centre[1])),
        misplaced,
    )


def _assemble(
    anchors: Anchors | None,
    fitted: dict[str, tuple[PathLoss, Patch]],
    noise: RadioNoise,
    survey: Survey,
    walls: Walls | None,
) -> Site:
    """Join the fitted sources with the anchors that the survey missed, which get typical values."""
    stated = _stated(anchors)
    surveyed_at, timetable = survey.positions, anchors.timetable if anchors else np.empty((0, 5))
    power, exponent = path_loss.TYPICAL_POWER, path_loss.TYPICAL_EXPONENT
    unmapped = walls if len(stated) <= MOST_WALL_PATCHES else None
    if unmapped:
        power, exponent = power - PIVOT_DB * (exponent - OPEN_EXPONENT), OPEN_EXPONENT
    if fitted:
        power, exponent = np.median([(m.power, m.exponent) for m, _ in fitted.values()], axis=0)
    bounds = _bounds(np.vstack([surveyed_at, timetable[:, 2:], *stated.values()])[:, :2], walls)
    typical = {
        name: fitted.get(name)
        or (
            PathLoss(at, power, exponent),
            wall_patch(unmapped, bounds, at) if unmapped else UNSURVEYED,
        )
        for name, at in stated.items()
    }
    sources = typical | fitted
    return Site(
        ids=tuple(sources),
        stated=np.array([stated.get(name, np.full(3, np.nan)) for name in sources]),
        centres=np.array([model.centre for model, _ in sources.values()]),
        power=np.array([model.power for model, _ in sources.values()]),
        exponent=np.array([model.exponent for model, _ in sources.values()]),
        surveyed=np.array([name in fitted for name in sources]),
        shadowing=ShadowingMap.pack([patch for _, patch in sources.values()]),
        noise=noise,
        survey_height=float(np.median(surveyed_at[:, 2])) if fitted else math.nan,
        bounds=bounds,
        walls=walls,
        timetable=timetable,
        distances=DistanceTable.pack({}),
        survey=survey.joined(),
    )


def _bounds(known: Floats, walls: Walls | None) -> Floats:
    low, high = known.min(axis=0), known.max(axis=0)
    if walls is None:
        return np.array([low, high])
    free = walls.free_bounds()
    if (free[0] > high + MAP_REACH).any() or (free[1] < low - MAP_REACH).any():
        raise InputError(
            "the map's free space is far from the anchors and survey: check its origin"
        )
    return free
