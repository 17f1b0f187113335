"""Distance as a function of RSSI, learned per anchor (Mahfouz et al. 2016, III).

Each model is a linear smoother, so its leave-one-out errors have a closed form. They tune it, and
give its variance. Equal strengths share a row, which keeps the cost the same for any survey.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.errors import InputError
from rss_localization.models.path_loss import squared_distances
from rss_localization.site.distance_table import RSSI_GRID, RSSI_STEP, DistanceCurve, DistanceTable
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey

MODELS = ("log-distance", "polynomial", "kernel-ridge", "semi-parametric")
OF_LOG_DISTANCE = ("log-distance", "semi-parametric")
WITHOUT_KERNELS = ("log-distance", "polynomial")


@dataclass(frozen=True)
class DistanceModelParameters:
    """The candidates that leave-one-out chooses among, and empirical limits."""

    degrees: tuple[int, ...] = (2, 3, 4)  # of the polynomial
    # shares of the range of strengths
    bandwidths: tuple[float, ...] = (0.03, 0.06, 0.12, 0.25, 0.5)
    ridges: tuple[float, ...] = (1e-3, 1e-2, 0.1, 1.0, 10.0)  # against a kernel of height 1
    fewest_points: int = 8  # for an anchor to get a model
    least_explained: float = 0.2  # share of the variance; `DistanceTable.evidence` divides by it
    shortest_distance: float = 0.1  # m, about a wavelength
    # share of the range of strengths over which errors are averaged
    variance_bandwidth: float = 0.1
    variance_prior_points: float = 5.0  # points' worth of the overall variance in each local one


@dataclass(frozen=True)
class DistanceFit:
    """A tuned model, with its mean absolute leave-one-out error in metres."""

    error: float
    curve: DistanceCurve


def fit_distance_models(
    site: Site,
    survey: Survey,
    choice: str,
    parameters: DistanceModelParameters = DistanceModelParameters(),
) -> tuple[DistanceTable, dict[str, dict[str, float]]]:
    """The chosen model of each surveyed anchor (`auto`: its best), and every model's error."""
    if choice not in ("auto", *MODELS):
        raise InputError(f"the distance model is {choice!r}, but must be auto or one of {MODELS}")
    owner = survey.rows_in(site.index)
    curves, errors = {}, {}
    for row in np.flatnonzero(site.surveyed & np.isfinite(site.stated[:, 0])).tolist():
        own = survey.subset(owner == row)
        distances = np.sqrt(squared_distances(site.centres[row, None], own.positions)[0])
        # A pooled row stands for two readings that have its mean and spread.
        spread, pooled = np.sqrt(own.scatter / own.count), own.count > 1
        rssi = np.append(own.rssi + spread, (own.rssi - spread)[pooled])
        if len(rssi) >= parameters.fewest_points:
            distances = np.append(distances, distances[pooled])
            fits = {name: fit_distance_model(name, rssi, distances, parameters) for name in MODELS}
            errors[site.ids[row]] = {name: fit.error for name, fit in fits.items()}
            curves[row] = (fits.get(choice) or min(fits.values(), key=lambda f: f.error)).curve
    return DistanceTable.pack(curves), errors


def fit_distance_model(
    model: str,
    rssi: Floats,
    distances: Floats,
    parameters: DistanceModelParameters = DistanceModelParameters(),
) -> DistanceFit:
    """Fit one of `MODELS` to pairs of strength and distance."""
    levels, row, counts = np.unique(
        np.round(rssi / RSSI_STEP) * RSSI_STEP, return_inverse=True, return_counts=True
    )
    shortest, prior = parameters.shortest_distance, parameters.variance_prior_points
    distances, logarithmic = np.maximum(distances, shortest), model in OF_LOG_DISTANCE
    targets = np.log(distances) if logarithmic else distances
    means, span = np.bincount(row, targets) / counts, max(float(np.ptp(levels)), 1.0)

    def to_distance(values: Floats) -> Floats:
        return np.asarray(np.exp(values.clip(None, 20)) if logarithmic else values).clip(shortest)

    best: tuple[float, Floats, Callable[[Floats], Floats]] | None = None
    for degree, bandwidth, ridge in _candidates(model, len(levels), parameters):
        predict, leverage = smoother(levels, means, counts, degree, bandwidth * span, ridge)
        left_out = targets - (targets - predict(levels)[row]) / np.maximum(1 - leverage[row], 1e-9)
        error = float(np.abs(to_distance(left_out) - distances).mean())
        if best is None or error < best[0]:
            best = error, to_distance(left_out), predict
    assert best is not None
    error, held_out, predict = best

    inside = RSSI_GRID.clip(levels[0], levels[-1])
    slope = min(float(np.polyfit(rssi, np.log(distances), 1)[0]), 0.0) if len(levels) > 1 else 0.0
    # Beyond the strengths that it saw, a flexible model knows nothing, so physics takes over.
    beyond = slope * (RSSI_GRID - inside)
    squared = np.log(held_out / distances) ** 2
    nearness = np.exp(
        -0.5 * ((inside[:, None] - levels) / (parameters.variance_bandwidth * span)) ** 2
    )
    local = nearness @ np.bincount(row, squared) + prior * squared.mean()
    variance = local / (nearness @ counts + prior) + (beyond / 3) ** 2 + 1e-6
    explained = max(
        1 - squared.mean() / (np.log(distances).var() + 1e-9), parameters.least_explained
    )
    mean = np.log(to_distance(predict(inside))) + beyond
    return DistanceFit(error, DistanceCurve(mean, variance, np.log(distances).mean(), explained))


def smoother(
    levels: Floats, means: Floats, counts: Ints, degree: int, bandwidth: float, ridge: float
) -> tuple[Callable[[Floats], Floats], Floats]:
    """A polynomial, plus Gaussian kernels if `bandwidth` is not 0. Also each point's leverage.

    The bordered system [[K + ridge / counts, X], [X', 0]] is solved as it stands.
    """
    middle, span = levels.mean(), max(float(np.ptp(levels)), 1.0)

    def columns(at: Floats) -> Floats:
        kernels = np.zeros((len(at), len(levels)))
        if bandwidth:
            kernels = np.exp(-0.5 * ((at[:, None] - levels) / bandwidth) ** 2)
        return np.hstack([kernels, np.vander((at - middle) / span, degree + 1)])

    top, size = columns(levels), len(levels)
    system = np.vstack([top, np.pad(top[:, size:].T, ((0, 0), (0, degree + 1)))])
    system[range(size), range(size)] += ridge / counts
    inverse = np.linalg.inv(system)[:, :size]
    coefficients = inverse @ means
    leverage = (1 - ridge / counts * inverse.diagonal()) / counts
    return lambda at: np.asarray(columns(at) @ coefficients), leverage


def _candidates(
    model: str, levels: int, parameters: DistanceModelParameters
) -> Iterator[tuple[int, float, float]]:
    """Degree, bandwidth and ridge."""
    if model in WITHOUT_KERNELS:
        for degree in parameters.degrees if model == "polynomial" else (1,):
            yield min(degree, levels - 1), 0.0, 1.0
    else:
        degree = min(int(model == "semi-parametric"), levels - 1)
        yield from (
            (degree, bandwidth, ridge)
            for bandwidth in parameters.bandwidths
            for ridge in parameters.ridges
        )
