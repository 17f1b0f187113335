"""Student-t noise, so that one wild measurement cannot outweigh the rest.

`squares` are squared residuals in units of the noise's squared scale. A residual with several
`dimensions` has one square, their sum. Infinite degrees of freedom give the Gaussian.
"""

import math

import numpy as np

from rss_localization.arrays import Floats

DEGREES_OF_FREEDOM = 5.0
CHI2_MEDIAN = 0.455  # the median square of a standard normal, for a robust estimate of the scale


def cost(squares: Floats, freedom: float = DEGREES_OF_FREEDOM, dimensions: int = 1) -> Floats:
    """Twice the negative log density, less that of a zero residual: (v + d) log(1 + s / v)."""
    if freedom == math.inf:
        return squares
    return np.asarray((freedom + dimensions) * np.log(1 + squares / freedom))  # log1p is slower


def weight(squares: Floats, freedom: float = DEGREES_OF_FREEDOM, dimensions: int = 1) -> Floats:
    """Of each square in reweighted least squares: the cost's slope (v + d) / (v + s)."""
    return np.asarray((1 + dimensions / freedom) / (1 + squares / freedom))


def log_density(
    residuals: Floats, variance: Floats | float, freedom: float = DEGREES_OF_FREEDOM
) -> Floats:
    """Of scalar residuals, normalised. `variance` is the squared scale."""
    peak = -0.5 * math.log(math.tau)
    if freedom < math.inf:
        peak += (
            math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - math.log(freedom / 2) / 2
        )
    return np.asarray(peak - 0.5 * (np.log(variance) + cost(residuals**2 / variance, freedom)))


def information(freedom: float = DEGREES_OF_FREEDOM) -> float:
    """The Fisher information about the centre, over a Gaussian's of that scale."""
    return (1 + 1 / freedom) / (1 + 3 / freedom)
