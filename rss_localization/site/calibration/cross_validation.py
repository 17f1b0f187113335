"""Learns a site's noise by predicting blocks of the survey from the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.models import robust_loss
from rss_localization.site.calibration.shadowing import ShadowingParameters, ShadowingProcess
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import (
    FEWEST_PLACES,
    PathLoss,
    PathLossFitParameters,
    fit_source,
)
from rss_localization.site.survey import Places, square_index

NO_SHIFT = np.zeros((1, 3))
MOST_STEPS, NUDGE = 8, 1e-3  # of the noise's fit, and the change of a logarithm that gives a slope


@dataclass(frozen=True)
class CrossValidationParameters:
    """The folds, and the fit of the noise to them. All are empirical."""

    folds: int = 4  # each trains on most of the survey, at the cost of one fit
    # along a block's side; whole blocks are held out because neighbours err alike
    block_places: int = 4
    places_to_tune_on: int = 3000  # enough for three values; more only take time
    sources: int = 250  # that are tested
    loudest_sources: int = 40  # that are tested besides, for the table of the most often heard
    degrees_of_freedom: int = 8  # of the held-out errors' Student-t distribution
    prior_log_std: float = 0.5  # of each noise value about the typical one, for a small survey


@dataclass(frozen=True)
class Split:
    """One fold of one source. The path loss has seen only `train`."""

    train: Places
    test: Places
    path_loss: PathLoss
    shadowing: ShadowingParameters

    def errors(self, noise: RadioNoise, shifts: Floats = NO_SHIFT) -> Floats:
        """Rows: held-out errors of the full model, and the variance that it claims for them.

        Each has the places once for every x, y, z row of `shifts`, as if they were moved by it.
        """
        at = (self.test.positions + shifts[:, None]).reshape(-1, 3)
        process = ShadowingProcess.fit(self.train, self.path_loss, noise, self.shadowing)
        mean, variance = process.predict(at[:, :2])
        rssi, own = np.tile([self.test.rssi, noise.place_variance(self.test)], len(shifts))
        return np.array([rssi - self.path_loss.rssi(at) - mean, variance + own])


def sources_to_test(
    sources: Mapping[str, Places], parameters: CrossValidationParameters
) -> tuple[list[str], list[str]]:
    """A fair sample, which shows the noise in far less time than all, and the most often heard."""
    names = list(sources)
    sample = np.sort(np.random.default_rng(0).permutation(len(names))[: parameters.sources])
    by_readings = sorted(names, key=lambda name: -sources[name].count.sum())
    return [names[n] for n in sample], by_readings[: parameters.loudest_sources]


def split_source(
    places: Places,
    stated: Floats | None,
    corner: Floats,
    place_size: float,
    parameters: CrossValidationParameters = CrossValidationParameters(),
    fit: PathLossFitParameters = PathLossFitParameters(),
    shadowing: ShadowingParameters = ShadowingParameters(),
) -> Iterator[Split]:
    """The folds of one source. All sources share the same blocks."""
    block = square_index(places.positions[:, :2], corner, parameters.block_places * place_size)
    # A hash, so that no survey pattern lines up with it.
    fold = (block * 2654435761 >> 11) % parameters.folds
    for number in range(parameters.folds):
        train, test = places.subset(fold != number), places.subset(fold == number)
        if len(test) and len(train) >= FEWEST_PLACES:
            yield Split(train, test, fit_source(train, stated, fit), shadowing)


def reading_std(sources: Sequence[Places]) -> float:
    """The scatter of repeated readings at one place; a typical value if none is repeated."""
    scatter = sum(float(places.scatter.sum()) for places in sources)
    repeats = sum(float(places.count.sum()) - len(places) for places in sources)
    return float(np.sqrt((scatter + RadioNoise().reading_std ** 2) / (repeats + 1)))


def tune_noise(
    splits: Sequence[Split],
    start: RadioNoise,
    place_size: float,
    parameters: CrossValidationParameters = CrossValidationParameters(),
) -> RadioNoise:
    """The fading, shadowing and correlation distance that best predict the held-out blocks."""
    if not splits:
        return start
    total = sum(len(split.test) for split in splits)
    chosen = np.random.default_rng(0).permutation(len(splits))
    sample = [splits[i] for i in chosen[: 1 + len(splits) * parameters.places_to_tune_on // total]]
    typical = np.log([start.fading_std, start.shadowing_std, start.correlation_distance])

    def with_values(logs: Floats) -> RadioNoise:
        fading, shadowing, distance = np.exp(logs).tolist()
        return replace(
            start, fading_std=fading, shadowing_std=shadowing, correlation_distance=distance
        )

    def held_out(logs: Floats) -> Floats:
        return np.hstack([split.errors(with_values(logs)) for split in sample])

    logs, prior = typical, parameters.prior_log_std**-2
    for _ in range(MOST_STEPS):
        slope, information = _score_and_information(held_out, logs, parameters.degrees_of_freedom)
        slope -= prior * (logs - typical)
        step = np.linalg.solve(information + prior * np.eye(3), slope)
        logs = logs + step / max(np.abs(step).max(), 1.0)
        if step @ slope < 1:  # it was within one standard error
            break
    noise = with_values(logs)
    return replace(noise, correlation_distance=max(noise.correlation_distance, place_size))


def _score_and_information(
    held_out: Callable[[Floats], Floats], logs: Floats, freedom: float
) -> tuple[Floats, Floats]:
    """Of Student-t errors, for Fisher scoring, by finite differences."""
    error, variance = held_out(logs)
    errors, variances = np.stack([held_out(logs + step) for step in NUDGE * np.eye(3)], axis=1)
    scale = np.sqrt(variance * (freedom - 2) / freedom)
    by_centre = (errors - error) / (NUDGE * scale)
    by_spread = np.log(variances / variance) / NUDGE
    misfit = error / scale
    pull = robust_loss.weight(misfit**2, freedom) * misfit
    information = robust_loss.information(freedom) * by_centre @ by_centre.T
    information += freedom / (2 * freedom + 6) * by_spread @ by_spread.T
    return by_spread @ (pull * misfit - 1) / 2 - by_centre @ pull, information


def errors_and_scores(splits: Sequence[Split], noise: RadioNoise, step: float) -> Floats:
    """A row for each held-out place: its square, its error, and its score along x and y.

    A score is the gradient of the log likelihood, over `step` to each side.
    """
    shifts = step * np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])
    rows = [np.empty((0, 4))]
    for split in splits:
        errors, variances = split.errors(noise, shifts).reshape(2, len(shifts), -1)
        scores = (errors[3:] - errors[1:3]) * errors[0] / (4 * variances[0] + errors[0] ** 2)
        rows.append(np.column_stack([split.test.square, errors[0], *scores]))
    return np.vstack(rows)


def reading_weight(held_out: Floats) -> float:
    """How much one reading counts in a scan, from 0 to 1, by the rows of `errors_and_scores`.

    If sources erred independently, the squared sum of the scores at a place would on average equal
    the sum of their squares. Their ratio is the magnitude adjustment of a composite likelihood.
    """
    squares, scores = held_out[:, 0].astype(int), held_out[:, 2:]
    together = sum(float((np.bincount(squares, axis) ** 2).sum()) for axis in scores.T)
    alone = float((scores**2).sum())
    return alone / together if together > alone else 1.0
