"""One source's log-distance law, and its robust fit to a survey."""

from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models import robust_loss
from rss_localization.models.path_loss import (
    EXPONENT_STD,
    PIVOT_DB,
    POWER_STD,
    TYPICAL_EXPONENT,
    TYPICAL_POWER,
    decibel_distance,
    mean_rssi,
    squared_distances,
)
from rss_localization.site.survey import Places

FEWEST_PLACES = 3  # for a fit; one more than the law has unknowns
SEARCH = np.mgrid[-3:4, -3:4].reshape(2, -1).T / 3  # the grid on which a source is sought


@dataclass(frozen=True)
class PathLossFitParameters:
    """Of the robust fit."""

    exponent: tuple[float, float] = (TYPICAL_EXPONENT, EXPONENT_STD)  # its prior's mean and spread
    # That of a source which falls silent within the survey, so walls are in its way: an office's
    # mean in ITU-R P.1238.
    exponent_through_walls: tuple[float, float] = (3.0, 0.7)
    # dB of indoor shadowing and fading, until the places show their own
    typical_residual: float = 4.0
    residual_prior_places: int = 4  # as how many places that guess counts; empirical
    degrees_of_freedom: float = robust_loss.DEGREES_OF_FREEDOM  # a deep shadow is an outlier
    # neighbours share their shadowing, so more count no further; empirical
    independent_places: int = 40
    # m above the antenna, as on a ceiling; a level survey cannot observe it
    unknown_source_clearance: float = 2.0
    search_reach: float = 0.5  # of the readings' extent, within which such a source is sought
    least_search_reach: float = 5.0  # m


@dataclass(frozen=True)
class PathLoss:
    """One source's model. `power` is in dBm at 1 m."""

    centre: Floats
    power: float
    exponent: float
    is_stated: bool = False  # whether `centre` was given, and not fitted

    def rssi(self, positions: Floats) -> Floats:
        """The expected strength at each x, y, z row."""
        squared = squared_distances(self.centre[None], positions)[0]
        return mean_rssi(self.power, self.exponent, squared)


def fit_centres(
    places: Places, centres: Floats, parameters: PathLossFitParameters = PathLossFitParameters()
) -> tuple[Floats, Floats, Floats]:
    """Power, exponent and negative log posterior for each candidate centre.

    Reweighted least squares with a Student-t loss. The costs compare only within one call.
    """
    # Single precision is twice as fast, and offsets from one place keep it exact enough.
    origin, count = np.nan_to_num(places.positions[0]), len(places)
    near = ((at - origin).astype(np.float32) for at in (centres, places.positions))
    distance, rssi = decibel_distance(squared_distances(*near)), places.rssi.astype(np.float32)
    freedom, prior = parameters.degrees_of_freedom, parameters.residual_prior_places
    usual, spread = parameters.exponent
    share = min(1.0, parameters.independent_places / count)
    weight = np.full_like(distance, share / parameters.typical_residual**2)
    ones = np.ones_like(rssi)
    for _ in range(4):
        total = weight @ ones
        mean_distance, level = (weight * distance) @ ones / total, weight @ rssi / total
        centred = distance - mean_distance[:, None]
        weighted = weight * centred
        information = (weighted * centred) @ ones + spread**-2
        evidence = usual / spread**2 - weighted @ (rssi - rssi[0])
        exponent = np.maximum(evidence / information, 0.0)
        squared = np.square(rssi - level[:, None] + exponent[:, None] * centred)
        median = np.partition(squared, count // 2)[:, count // 2, None]
        variance = count / robust_loss.CHI2_MEDIAN * median + prior * parameters.typical_residual**2
        variance /= count + prior
        weight = share * robust_loss.weight(squared / variance, freedom) / variance
    power = level + exponent * mean_distance
    cost = 0.5 * share * robust_loss.cost(squared / variance.min(), freedom).sum(axis=1)
    cost += 0.5 * ((exponent - usual) / spread) ** 2
    usual_power = TYPICAL_POWER + PIVOT_DB * (usual - TYPICAL_EXPONENT)
    cost += 0.5 * ((power - usual_power) / POWER_STD) ** 2
    return power, exponent, cost


def fit_path_loss(
    places: Places, centres: Floats, parameters: PathLossFitParameters = PathLossFitParameters()
) -> PathLoss:
    """The best model over the candidate centres."""
    power, exponent, cost = fit_centres(places, centres, parameters)
    best = int(np.argmin(cost))
    return PathLoss(centres[best], float(power[best]), float(exponent[best]))


def locate_source(
    places: Places, height: float, parameters: PathLossFitParameters = PathLossFitParameters()
) -> PathLoss:
    """Fit the position too, on ever finer grids around the strongest readings."""
    xy = places.positions[:, :2]
    middle = xy[np.argsort(places.rssi)[-3:]].mean(axis=0)
    reach = max(
        parameters.search_reach * float(np.ptp(xy, axis=0).max()), parameters.least_search_reach
    )
    for _ in range(3):
        centres = np.column_stack([middle + reach * SEARCH, np.full(len(SEARCH), height)])
        fit = fit_path_loss(places, centres, parameters)
        middle, reach = fit.centre[:2], reach / 4
    return fit


def fit_source(
    places: Places,
    stated: Floats | None,
    parameters: PathLossFitParameters = PathLossFitParameters(),
    silent: Places | None = None,
) -> PathLoss:
    """The model at the stated position, or at a fitted one if there is none."""
    if silent:
        places = places.followed_by(silent)
        parameters = replace(parameters, exponent=parameters.exponent_through_walls)
    if stated is not None:
        return replace(fit_path_loss(places, stated[None], parameters), is_stated=True)
    height = float(places.positions[:, 2].mean()) + parameters.unknown_source_clearance
    return locate_source(places, height, parameters)
