"""Tells whether an anchor's stated position fits its readings."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from rss_localization.arrays import Floats
from rss_localization.models import path_loss
from rss_localization.site.calibration.shadowing import ShadowingParameters, ShadowingProcess
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLossFitParameters, fit_centres, locate_source
from rss_localization.site.survey import Places


@dataclass(frozen=True)
class PlacementParameters:
    """All are empirical."""

    misplaced_distance: float = 2.0  # m; shadowing alone moves a fitted position by less
    misplaced_log_odds: float = 8.0  # for the fitted position over the stated one, 3000 to 1
    search_steps: int = 15  # along each axis of the grid around the fitted position


def is_suspect(
    places: Places,
    stated: Floats,
    parameters: PlacementParameters = PlacementParameters(),
    fit: PathLossFitParameters = PathLossFitParameters(),
) -> bool:
    """A first test that needs no noise model. Shadowing alone can fail it."""
    fitted = locate_source(places, stated[2], fit)
    if math.dist(fitted.centre[:2], stated[:2]) < parameters.misplaced_distance:
        return False
    at_stated, at_fitted = fit_centres(places, np.array([stated, fitted.centre]), fit)[2]
    return bool(at_stated - at_fitted > parameters.misplaced_log_odds)


def is_misplaced(
    places: Places,
    stated: Floats,
    noise: RadioNoise,
    parameters: PlacementParameters = PlacementParameters(),
    fit: PathLossFitParameters = PathLossFitParameters(),
    shadowing: ShadowingParameters = ShadowingParameters(),
) -> bool:
    """Whether another position explains the readings far better than shadowing can."""
    fitted = locate_source(places, stated[2], fit)
    steps = np.linspace(
        -parameters.misplaced_distance, parameters.misplaced_distance, parameters.search_steps
    )
    around = fitted.centre + np.array([(x, y, 0.0) for x in steps for y in steps])
    squared = path_loss.squared_distances(np.vstack([stated, around]), places.positions)
    distance = path_loss.decibel_distance(squared)

    # Generalised least squares for the power and the exponent, with the exponent's prior.
    factor = ShadowingProcess.fit(places, fitted, noise, shadowing).factor
    rows = np.vstack(
        [np.ones(len(places)), distance, places.rssi + path_loss.TYPICAL_EXPONENT * distance]
    )
    whitened = solve_triangular(factor, rows.T, lower=True).T
    level = whitened[0] / np.linalg.norm(whitened[0])
    slope, residual = np.split(whitened[1:] - np.outer(whitened[1:] @ level, level), 2)
    information = (slope**2).sum(axis=1) + path_loss.EXPONENT_STD**-2
    cost = (residual**2).sum(axis=1) - (slope * residual).sum(axis=1) ** 2 / information
    return bool(cost[0] - cost[1:].min() > 2 * parameters.misplaced_log_odds)
