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
    outlier_sigmas: float = 3.0  # standard deviations at which a residual is clipped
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
        """Condition on the places. Residuals are clipped, so one wild place cannot dig a hole."""
        xy, centre = places.positions[:, :2], path_loss.centre[:2] if path_loss.is_stated else None
        residual = places.rssi - path_loss.rssi(places.positions)
        covariance = Separations.of(xy, xy, centre, parameters).covariance(noise)
        conditioned = condition(
            covariance, residual, noise.place_variance(places), noise, parameters
        )
        return cls(noise, xy, *conditioned, centre, parameters)

    def predict(self, xy: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the shadowing at each point."""
        cross = Separations.of(self.xy, xy, self.centre, self.parameters).covariance(self.noise)
        return posterior(self.factor, self.whitened, cross, self.noise)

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


@dataclass(frozen=True)
class Separations:
    """Between two sets of points: the part of their covariance that the noise does not change."""

    distances: Floats
    aligned: Floats | None  # the correlation along rays
    ray_share: float

    @classmethod
    def of(
        cls, first: Floats, second: Floats, centre: Floats | None, parameters: ShadowingParameters
    ) -> "Separations":
        """Rays start at `centre`, if there is one."""
        aligned = None
        if centre is not None:
            aligned = np.exp(-cdist(*(_on_rays(xy - centre, parameters) for xy in (first, second))))
        return cls(cdist(first, second), aligned, parameters.ray_share)

    def covariance(self, noise: RadioNoise) -> Floats:
        """Of the shadowing."""
        correlation = np.exp(self.distances * (-1 / noise.correlation_distance))
        if self.aligned is not None:
            correlation += self.ray_share * (self.aligned - correlation)
        return np.asarray(noise.shadowing_std**2 * correlation)


# LAPACK is called directly: on these small matrices, SciPy's checks cost more than the work.
def condition(
    covariance: Floats,
    residual: Floats,
    own_variance: Floats,
    noise: RadioNoise,
    parameters: ShadowingParameters,
) -> tuple[Floats, Floats]:
    """The Cholesky factor of the places' covariance, and their whitened residuals."""
    limit = parameters.outlier_sigmas * np.sqrt(noise.shadowing_std**2 + own_variance)
    factor = dpotrf(covariance + np.diag(own_variance), lower=True)[0]
    return factor, dtrtrs(factor, np.minimum(np.maximum(residual, -limit), limit), lower=True)[0]


def posterior(
    factor: Floats, whitened: Floats, cross: Floats, noise: RadioNoise
) -> tuple[Floats, Floats]:
    """Mean and variance at the points whose covariance with the places is `cross`."""
    if cross.shape[1] < len(factor):
        projected = dtrtrs(factor, cross, lower=True)[0]
    else:
        projected = dtrtri(factor, lower=True)[0] @ cross
    return whitened @ projected, noise.shadowing_std**2 - np.square(projected).sum(axis=0)


def _on_rays(offsets: Floats, parameters: ShadowingParameters) -> Floats:
    """Direction and distance from the source, in correlation lengths."""
    distance = np.hypot(offsets[:, :1], offsets[:, 1:]) + NEAR_FIELD
    direction = offsets / (distance * parameters.ray_angle)
    return np.hstack([direction, np.log10(distance + 1) / parameters.ray_decades])
