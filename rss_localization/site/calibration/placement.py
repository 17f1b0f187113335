"""Tells whether an anchor's stated position fits its readings."""

import math

import numpy as np
from scipy.linalg import solve_triangular

from rss_localization.arrays import Floats
from rss_localization.site import path_loss
from rss_localization.site.calibration.shadowing import ShadowingProcess
from rss_localization.site.noise import RadioNoise
from rss_localization.site.survey import Places

MISPLACED_DISTANCE = 2.0  # m
MISPLACED_EVIDENCE = 8.0  # log odds for the fitted position over the stated one
SEARCH_STEPS = 15


def is_suspect(places: Places, stated: Floats) -> bool:
    """A first test that needs no noise model. Shadowing alone can fail it."""
    fitted = path_loss.locate_source(places, stated[2])
    if math.dist(fitted.centre[:2], stated[:2]) < MISPLACED_DISTANCE:
        return False
    at_stated, at_fitted = path_loss.fit_centres(places, np.array([stated, fitted.centre]))[2]
    return bool(at_stated - at_fitted > MISPLACED_EVIDENCE)


def is_misplaced(places: Places, stated: Floats, noise: RadioNoise) -> bool:
    """Whether another position explains the readings far better than shadowing can."""
    fitted = path_loss.locate_source(places, stated[2])
    steps = np.linspace(-MISPLACED_DISTANCE, MISPLACED_DISTANCE, SEARCH_STEPS)
    around = fitted.centre + np.array([(x, y, 0.0) for x in steps for y in steps])
    squared = path_loss.squared_distances(np.vstack([stated, around]), places.positions)
    distance = path_loss.decibel_distance(squared)

    # Generalised least squares for the power and the exponent, with the exponent's prior.
    factor = ShadowingProcess.fit(places, fitted, noise).factor
    rows = np.vstack(
        [np.ones(len(places)), distance, places.rssi + path_loss.TYPICAL_EXPONENT * distance]
    )
    whitened = solve_triangular(factor, rows.T, lower=True).T
    level = whitened[0] / np.linalg.norm(whitened[0])
    slope, residual = np.split(whitened[1:] - np.outer(whitened[1:] @ level, level), 2)
    information = (slope**2).sum(axis=1) + path_loss.EXPONENT_STD**-2
    cost = (residual**2).sum(axis=1) - (slope * residual).sum(axis=1) ** 2 / information
    return bool(cost[0] - cost[1:].min() > 2 * MISPLACED_EVIDENCE)
