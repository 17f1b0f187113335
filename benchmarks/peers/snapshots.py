"""What a user would assemble: a fix per window of readings, then a Kalman filter."""

from collections.abc import Sequence

import numpy as np
from filterpy.common import Q_discrete_white_noise, kinematic_kf
from scipy.optimize import least_squares
from sklearn.neighbors import KNeighborsRegressor

from rss_localization.arrays import Floats
from rss_localization.measurements import Measurement, Rssi, is_heard
from rss_localization.site.survey import Anchors, Survey

NOT_HEARD = -100.0


def _means(rows: Floats, sources: Sequence[str], rssi: Floats, ids: Sequence[str]) -> Floats:
    """The mean of each row's readings of each of `ids`; NaN where there is none."""
    index = {name: column for column, name in enumerate(ids)}
    columns = np.array([index.get(name, -1) for name in sources])
    used = (columns >= 0) & np.array([is_heard(value) for value in rssi.tolist()])
    sums, counts = np.zeros((2, int(rows.max()) + 1, len(ids)))
    at = rows[used].astype(int), columns[used]
    np.add.at(sums, at, rssi[used])
    np.add.at(counts, at, 1)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def windows(run: Sequence[Measurement], ids: Sequence[str], length: float) -> tuple[Floats, Floats]:
    """The end of each window that has readings, and its mean strengths."""
    readings = [m for m in run if isinstance(m, Rssi)]
    t, rssi = np.array([(r.t, r.value) for r in readings]).T
    means = _means((t - t[0]) // length, [r.source for r in readings], rssi, ids)
    heard = np.isfinite(means).any(axis=1)
    return t[0] + length * (np.flatnonzero(heard) + 1), means[heard]


def fingerprints(survey: Survey, ids: Sequence[str], square: float) -> tuple[Floats, Floats]:
    """The centre of the survey's readings in each square, and their mean strengths."""
    xy = survey.positions[:, :2]
    place = np.unique(xy // square, axis=0, return_inverse=True)[1].ravel()
    centres = np.column_stack([np.bincount(place, axis) / np.bincount(place) for axis in xy.T])
    return centres, _means(place.astype(float), survey.sources, survey.rssi, ids)


def nearest_neighbours(
    survey: Survey, ids: Sequence[str], strengths: Floats, count: int, square: float = 0.5
) -> Floats:
    """Weighted k-nearest neighbours over the survey's mean fingerprint per square."""
    centres, prints = fingerprints(survey, ids, square)
    model = KNeighborsRegressor(count, weights="distance")
    model.fit(np.nan_to_num(prints, nan=NOT_HEARD), centres)
    return np.asarray(model.predict(np.nan_to_num(strengths, nan=NOT_HEARD)))


def fit_law(anchors: Anchors, survey: Survey) -> tuple[float, float]:
    """One power and exponent for all anchors."""
    at = anchors.positions[[anchors.ids.index(name) for name in survey.sources]]
    distances = np.sqrt(np.nansum((at - survey.positions) ** 2, axis=1)).clip(0.3)
    exponent, power = np.polyfit(-10 * np.log10(distances), survey.rssi, 1)
    return power, exponent


def laterate(
    anchors: Anchors, strengths: Floats, law: tuple[float, float], height: float, loss: str
) -> Floats:
    """The likeliest position of each row under a log-distance law, within the anchors' box."""
    xy, up = anchors.positions[:, :2], np.nan_to_num(anchors.positions[:, 2] - height)
    box = xy.min(axis=0) - 2, xy.max(axis=0) + 2

    def misfit(at: Floats, row: Floats) -> Floats:
        squared = ((xy - at) ** 2).sum(axis=1) + up**2 + 0.09
        return np.asarray(np.nan_to_num(row - law[0] + 5 * law[1] * np.log10(squared)))

    fits = (
        least_squares(misfit, xy.mean(axis=0), bounds=box, loss=loss, f_scale=4, args=(row,))
        for row in strengths
    )
    return np.array([fit.x for fit in fits])


def constant_velocity(t: Floats, fixes: Floats, agility: float) -> Floats:
    """FilterPy's Kalman filter. `agility` is the acceleration's variance over that of a fix."""
    kalman, track = kinematic_kf(2, 1, dim_z=2), []
    kalman.x[::2, 0], kalman.H = fixes[0], np.eye(4)[::2]
    kalman.P = np.diag([1.0, 0.05, 1.0, 0.05])
    for step, fix in zip(np.diff(t, prepend=t[0]), fixes, strict=True):
        kalman.F[0, 1] = kalman.F[2, 3] = step
        kalman.predict(Q=Q_discrete_white_noise(2, step, agility, block_size=2))
        kalman.update(fix)
        track.append(kalman.x[::2, 0].copy())
    return np.array(track)
