"""Shadowing as a Gaussian process with exponential correlation (Gudmundson 1991).

Where the source's position is known, part is correlated along rays from it: an antenna's pattern,
or an obstacle near it, marks all that lies in one direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.site.noise import RadioNoise
from rss_localization.site.path_loss import NEAR_FIELD, PathLoss
from rss_localization.site.shadowing_map import Patch
from rss_localization.site.survey import Places

MOST_PATCH_CELLS = 40_000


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
        own = noise.place_variance(places)
        limit = parameters.outlier_sigmas * np.sqrt(noise.shadowing_std**2 + own)
        residual = np.clip(places.rssi - path_loss.rssi(places.positions), -limit, limit)
        factor = cholesky(
            _covariance(xy, xy, noise, centre, parameters) + np.diag(own),
            lower=True,
            check_finite=False,
        )
        return cls(
            noise, xy, factor, solve_triangular(factor, residual, lower=True), centre, parameters
        )

    def predict(self, xy: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the shadowing at each point."""
        cross = _covariance(self.xy, xy, self.noise, self.centre, self.parameters)
        projected = solve_triangular(self.factor, cross, lower=True, check_finite=False)
        explained = np.einsum("ij,ij->j", projected, projected)
        return self.whitened @ projected, self.noise.shadowing_std**2 - explained

    def to_patch(self, cell: float) -> Patch:
        """Sample on a grid, fading to the prior at its edge so that leaving it causes no jump."""
        margin = max(self.parameters.margin * self.noise.correlation_distance, 3 * cell)
        corner = self.xy.min(axis=0) - margin
        span = self.xy.max(axis=0) + margin - corner
        cell = max(cell, float(np.sqrt(span.prod() / MOST_PATCH_CELLS)))
        x, y = (cell * np.arange(np.ceil(length / cell) + 1) for length in span)
        points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
        mean, variance = self.predict(corner + points)
        mean = self.parameters.lasting_share * mean
        fade_x, fade_y = (np.minimum(2 * np.minimum(v, v[-1] - v) / margin, 1.0) for v in (x, y))
        fade = np.outer(fade_x, fade_y)
        known = 1 - variance / self.noise.shadowing_std**2
        return Patch(corner, cell, *(fade * v.reshape(fade.shape) for v in (mean, known)))


def _covariance(
    first: Floats,
    second: Floats,
    noise: RadioNoise,
    centre: Floats | None,
    parameters: ShadowingParameters,
) -> Floats:
    correlation = np.exp(cdist(first, second) / -noise.correlation_distance)
    if centre is not None:
        aligned = np.exp(-cdist(*(_on_rays(xy - centre, parameters) for xy in (first, second))))
        correlation += parameters.ray_share * (aligned - correlation)
    return np.asarray(noise.shadowing_std**2 * correlation)


def _on_rays(offsets: Floats, parameters: ShadowingParameters) -> Floats:
    """Direction and distance from the source, in correlation lengths."""
    distance = np.hypot(offsets[:, :1], offsets[:, 1:]) + NEAR_FIELD
    direction = offsets / (distance * parameters.ray_angle)
    return np.hstack([direction, np.log10(distance + 1) / parameters.ray_decades])
