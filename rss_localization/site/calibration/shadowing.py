"""Shadowing as a Gaussian process with exponential correlation (Gudmundson 1991).

Where the source's position is known, part is correlated along rays from it: an antenna's pattern,
or an obstacle near it, marks all that lies in one direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.models.path_loss import NEAR_FIELD
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import PathLoss
from rss_localization.site.shadowing_map import MOST_PATCH_CELLS, Patch
from rss_localization.site.survey import Places


@dataclass(frozen=True)
class ShadowingParameters:
    """All are empirical. The variance and the correlation distance are fitted: see `RadioNoise`."""

    # Of the surveyed shadowing that a run meets again. It differs from its survey in antenna,
    # height and furniture, which no fold of the survey shows.
    lasting_share: float = 0.7
    ray_share: float = 0.5  # of the variance, which is correlated along rays
    ray_angle: float = 0.5  # rad over which that part is correlated
    ray_decades: float = 1.0  # of distance over which it is
    margin: float = 1.2  # correlation distances that a patch reaches beyond the readings


@dataclass(frozen=True)
class ShadowingProcess:
    """The posterior of one source's shadowing, given its path-loss residuals."""

    noise: RadioNoise
    xy: Floats
    factor: Floats
    whitened: Floats
    centre: Floats | None  # x, y where the rays start
    parameters: ShadowingParameters

    @classmethod
    def fit(
        cls,
        places: Places,
        path_loss: PathLoss,
        noise: RadioNoise,
        parameters: ShadowingParameters = ShadowingParameters(),
    ) -> "ShadowingProcess":
        """Condition on the places."""
        xy, centre = places.positions[:, :2], path_loss.centre[:2] if path_loss.is_stated else None
        residual = places.rssi - path_loss.rssi(places.positions)
        covariance = _covariance(xy, xy, centre, noise, parameters)
        # LAPACK is called directly: on small matrices, SciPy's checks cost more than the work.
        factor = dpotrf(covariance + np.diag(noise.place_variance(places)), lower=True)[0]
        return cls(noise, xy, factor, dtrtrs(factor, residual, lower=True)[0], centre, parameters)

    def predict(self, xy: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the shadowing at each point."""
        cross = _covariance(self.xy, xy, self.centre, self.noise, self.parameters)
        if len(xy) < len(self.xy):
            projected = dtrtrs(self.factor, cross, lower=True)[0]
        else:
            projected = dtrtri(self.factor, lower=True)[0] @ cross
        explained = np.square(projected).sum(axis=0)
        return self.whitened @ projected, self.noise.shadowing_std**2 - explained

    def to_patch(self, cell: float, around: Floats) -> Patch:
        """A grid around x, y rows. It fades to the prior, so that leaving it causes no jump."""
        margin = max(self.parameters.margin * self.noise.correlation_distance, 3 * cell)
        corner = around.min(axis=0) - margin
        span = around.max(axis=0) + margin - corner
        cell = max(cell, float(np.sqrt(span.prod() / MOST_PATCH_CELLS)))
        x, y = (cell * np.arange(np.ceil(length / cell) + 1) for length in span)
        mean, variance = self._predict_on_grid(corner[0] + x, corner[1] + y)
        mean = self.parameters.lasting_share * mean
        fade_x, fade_y = (np.minimum(2 * np.minimum(v, v[-1] - v) / margin, 1.0) for v in (x, y))
        fade = np.outer(fade_x, fade_y)
        known = 1 - variance / self.noise.shadowing_std**2
        return Patch(corner, cell, *(fade * v.reshape(fade.shape) for v in (mean, known)))

    def _predict_on_grid(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """As `predict`, in single precision, which is finer than a map is stored."""
        if self.centre is not None:
            return self.predict(np.column_stack([x.repeat(len(y)), np.tile(y, len(x))]))
        east, north = (
            np.square((own[:, None] - axis) / self.noise.correlation_distance).astype(np.float32)
            for own, axis in zip(self.xy.T, (x, y), strict=True)
        )
        cross = (east[:, :, None] + north[:, None, :]).reshape(len(east), -1)
        np.exp(np.negative(np.sqrt(cross, out=cross), out=cross), out=cross)
        variance = self.noise.shadowing_std**2
        projected = (variance * dtrtri(self.factor, lower=True)[0]).astype(np.float32) @ cross
        explained = np.einsum("ij,ij->j", projected, projected)
        return self.whitened.astype(np.float32) @ projected, variance - explained


def _covariance(
    first: Floats,
    second: Floats,
    centre: Floats | None,
    noise: RadioNoise,
    parameters: ShadowingParameters,
) -> Floats:
    """Of the shadowing at two sets of points. Rays start at `centre`, if there is one."""
    correlation = np.exp(cdist(first, second) * (-1 / noise.correlation_distance))
    if centre is not None:
        aligned = np.exp(-cdist(*(_on_rays(xy - centre, parameters) for xy in (first, second))))
        correlation += parameters.ray_share * (aligned - correlation)
    return np.asarray(noise.shadowing_std**2 * correlation)


def _on_rays(offsets: Floats, parameters: ShadowingParameters) -> Floats:
    """Direction and distance from the source, in correlation lengths."""
    distance = np.hypot(offsets[:, :1], offsets[:, 1:]) + NEAR_FIELD
    direction = offsets / (distance * parameters.ray_angle)
    return np.hstack([direction, np.log10(distance + 1) / parameters.ray_decades])
