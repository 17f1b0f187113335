"""Fits a site to anchors, a survey, or both."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rss_localization.arrays import Flags
from rss_localization.errors import InputError
from rss_localization.ids import respelled
from rss_localization.measurements import is_heard
from rss_localization.parallel import in_parallel
from rss_localization.site import path_loss
from rss_localization.site.accuracy import SiteAccuracy
from rss_localization.site.calibration import cross_validation
from rss_localization.site.calibration.assembly import (
    AssemblyParameters,
    assemble,
    stated_positions,
)
from rss_localization.site.calibration.cross_validation import CrossValidationParameters, Split
from rss_localization.site.calibration.distance_models import (
    DistanceModelParameters,
    fit_distance_models,
)
from rss_localization.site.calibration.fades import FadeParameters, without_fades
from rss_localization.site.calibration.held_out import HeldOut, HeldOutParameters, held_out
from rss_localization.site.calibration.layout_checks import LayoutParameters, check_layout
from rss_localization.site.calibration.placement import (
    PlacementParameters,
    is_misplaced,
    is_suspect,
)
from rss_localization.site.calibration.scan_test import ScanTestParameters, scan_test
from rss_localization.site.calibration.shadowing import ShadowingParameters, ShadowingProcess
from rss_localization.site.calibration.silence import SilenceParameters, silent_places
from rss_localization.site.calibration.source_fit import SourceFit, describe_fit
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLoss, PathLossFitParameters
from rss_localization.site.shadowing_map import Patch
from rss_localization.site.site import Site
from rss_localization.site.survey import Anchors, PlaceParameters, Places, Survey, group_by_place
from rss_localization.site.walls import Walls

FEWEST_TO_SHARE = 100  # sources, below which more cores do not repay their start

Test = Callable[[HeldOut], SiteAccuracy]


@dataclass(frozen=True)
class CalibrationParameters:
    """Its own, and those of each step."""

    cells_per_correlation: int = 8  # of a map, per correlation distance; empirical
    unsurveyed_correlation: float = 2.0  # m, of the shadowing where there is no survey; empirical
    places: PlaceParameters = PlaceParameters()
    layout: LayoutParameters = LayoutParameters()
    fades: FadeParameters = FadeParameters()
    silence: SilenceParameters = SilenceParameters()
    path_loss: PathLossFitParameters = PathLossFitParameters()
    placement: PlacementParameters = PlacementParameters()
    cross_validation: CrossValidationParameters = CrossValidationParameters()
    shadowing: ShadowingParameters = ShadowingParameters()
    held_out: HeldOutParameters = HeldOutParameters()
    scan_test: ScanTestParameters = ScanTestParameters()
    distance_models: DistanceModelParameters = DistanceModelParameters()
    assembly: AssemblyParameters = AssemblyParameters()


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
    parameters: CalibrationParameters = CalibrationParameters(),
    test: Test | None = None,
) -> Calibration:
    """Fit a site. Without a survey it holds typical values, which the tracker then refines.

    `test` is `tracking.self_test.self_test`. Without it, the site has a typical accuracy.
    """
    stated = stated_positions(anchors)
    if survey is not None:
        survey = _heard_only(replace(survey, sources=tuple(respelled(survey.sources, stated))))
    elif not stated:
        raise InputError("a site needs anchors, a survey, or both")
    check_layout(anchors, survey, parameters.layout)
    assembled = partial(assemble, parameters=parameters.assembly, places=parameters.places)
    if survey is None:
        noise = RadioNoise(correlation_distance=parameters.unsurveyed_correlation)
        return Calibration(assembled(anchors, {}, noise, Survey.empty(), walls))

    everything, place_size = group_by_place(survey, parameters.places)
    sources = without_fades(_widely_heard(everything, path_loss.FEWEST_PLACES), parameters.fades)
    silent = silent_places(survey, sources, parameters.silence)
    has_heights = bool(np.isfinite(survey.positions[:, 2]).all())
    # A survey without heights is fitted at z = 0, level with its anchors.
    placed = {name: at * [1, 1, has_heights] for name, at in stated.items() if name in sources}

    corner = survey.positions[:, :2].min(axis=0)
    placement, folds = parameters.placement, parameters.cross_validation
    fit, shadowing = parameters.path_loss, parameters.shadowing
    suspects = {
        name for name, at in placed.items() if is_suspect(sources[name], at, placement, fit)
    }
    trusted = {name: at for name, at in placed.items() if name not in suspects}

    # The noise is that of readings, so these folds leave out the silent places.
    def split(name: str) -> list[Split]:
        return list(
            cross_validation.split_source(
                sources[name], trusted.get(name), corner, place_size, folds, fit, shadowing
            )
        )

    sample, loudest = cross_validation.sources_to_test(sources, folds)
    tested = list(dict.fromkeys([*sample, *loudest, *placed]))
    splits = dict(
        zip(tested, in_parallel(split, tested, "path loss", FEWEST_TO_SHARE), strict=True)
    )
    sampled = [split for name in sample for split in splits[name]]
    noise = RadioNoise(reading_std=cross_validation.reading_std(list(sources.values())))
    noise = cross_validation.tune_noise(sampled, noise, place_size, folds)
    misplaced = {
        name
        for name in suspects
        if is_misplaced(sources[name], placed[name], noise, placement, fit, shadowing)
    }
    for name in suspects - misplaced:
        trusted[name] = placed[name]
        splits[name] = split(name)
    step = folds.block_places * place_size / 2
    misses = {
        name: cross_validation.errors_and_scores(own, noise, step) for name, own in splits.items()
    }
    weight = cross_validation.reading_weight(np.vstack([misses[name] for name in sample]))
    together = _heard_together(sources.values())
    weight = 1 / (
        1 + (1 / weight - 1) * together / _heard_together(sources[name] for name in sample)
    )
    noise = replace(noise, reading_weight=weight, sources_per_place=together)
    cell = max(place_size, noise.correlation_distance / parameters.cells_per_correlation)

    def map_source(name: str) -> tuple[tuple[PathLoss, Patch], SourceFit]:
        places = sources[name]
        model = path_loss.fit_source(places, trusted.get(name), fit, silent[name])
        process = ShadowingProcess.fit(places.followed_by(silent[name]), model, noise, shadowing)
        patch = process.to_patch(cell, places.positions[:, :2])
        errors = misses[name][:, 1] if name in misses else np.empty(0)
        return (model, patch), describe_fit(name, places, model, errors, name in misplaced)

    mapped, fits = zip(
        *in_parallel(map_source, list(sources), "maps", FEWEST_TO_SHARE), strict=True
    )
    models = dict(zip(sources, mapped, strict=True))
    site = assembled(anchors, models, noise, survey, walls)
    site = replace(site, scan_accuracy=scan_test(site, parameters.scan_test))

    def remap(kept: dict[str, Flags]) -> list[Patch]:
        def patch(name: str) -> Patch:
            places, model = sources[name].subset(kept[name]), models[name][0]
            process = ShadowingProcess.fit(
                places.followed_by(silent[name]), model, noise, shadowing
            )
            return process.to_patch(cell, sources[name].positions[:, :2])

        return in_parallel(patch, list(kept), "self-test", FEWEST_TO_SHARE)

    if test and (rest := held_out(site, sources, remap, parameters.held_out)):
        site = replace(site, accuracy=test(rest))
    distances, errors = fit_distance_models(
        site, survey, distance_model, parameters.distance_models
    )
    left_out = tuple(name for name in everything if name not in site.index)
    return Calibration(replace(site, distances=distances), tuple(fits), left_out, errors)


def _heard_together(sources: Iterable[Places]) -> float:
    """How many of them a reading's place typically has."""
    squares = np.concatenate([places.square for places in sources])
    return float(np.bincount(squares)[squares].mean())


def _widely_heard(everything: dict[str, Places], fewest: int) -> dict[str, Places]:
    sources = {
        name: replace(places, positions=np.nan_to_num(places.positions))
        for name, places in everything.items()
        if len(places) >= fewest
    }
    if not sources:
        raise InputError(f"no source in the survey was heard at {fewest} or more places")
    return sources


def _heard_only(survey: Survey) -> Survey:
    heard = np.array([is_heard(value) for value in survey.rssi.tolist()], dtype=bool)
    if not heard.any():
        raise InputError("the survey holds no RSSI between -127 and 0 dBm")
    return survey.subset(heard)
