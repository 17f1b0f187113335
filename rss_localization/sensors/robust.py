"""Noise that is skewed and has heavy tails."""

import numpy as np

from rss_localization.arrays import Floats


def symmetrise(residual: Floats, variance: Floats, skew: float) -> Floats:
    """Bend residuals so that noise with this skew becomes Gaussian.

    Fading makes deep dips and no high peaks, so a strong reading says more than a weak one. This
    is the signed root of a log-gamma deviance, to second order.
    """
    bent = residual / np.sqrt(variance)
    bent.clip(-4, 4, out=bent)
    bent *= -skew / 6
    bent += 1
    bent *= residual
    return np.asarray(bent)


def student_inflation(surprise: Floats, tail: float) -> Floats:
    """The factor on a Gaussian's variance that makes it act as a Student-t at this residual.

    `surprise` is the squared residual over its variance, and `tail` the degrees of freedom.
    """
    return np.asarray((1 + surprise / tail) / (1 + 1 / tail))
