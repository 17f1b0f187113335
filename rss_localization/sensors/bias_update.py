"""One update of the biases of every particle, and the likelihood with them integrated out.

Per particle, the shared biases are g ~ N(m, P^-1). Given g, the offset of source i is independent
of the others: o_i ~ N(c_i + a_i . g, v_i). A reading with slope s_i is

    y_i = mean_i + (1, s_i) . g + o_i + e_i,        e_i ~ Student-t(0, R_i, tail), weight w_i.

With h_i = (1, s_i) + a_i, the residual is r_i = y_i - mean_i - c_i - h_i . m, bent for skew. One
step of iteratively reweighted least squares turns the Student-t into a Gaussian of variance

    E_i = R_i (tail + r_i^2 / S_i) / (w_i (tail + 1)),     S_i = R_i + v_i + h_i' P^-1 h_i.

Then, with p_i = 1 / (E_i + v_i) and k_i = v_i p_i,

    P+ = P + sum p_i h_i h_i'            m+ = m + d,   d = P+^-1 sum p_i h_i r_i
    c_i+ = c_i + k_i (r_i + h_i . m)     a_i+ = a_i - k_i h_i        v_i+ = (1 - k_i) v_i

That form is closed, so the cost is linear in the number of sources. The likelihood is Laplace's
approximation at the new mode, where u_i = p_i (r_i - h_i . d):

    -2 log L = sum w_i [(tail + 1) log(1 + (E_i u_i)^2 / (tail R_i)) + log R_i]
               + sum v_i u_i^2 + d' P d + log(det P+ / det P)

Two more approximations save time. S_i takes its last two terms from the first particle, as all
know their biases about equally well. And the determinant of the sources' own offsets, which hardly
differs between particles, is left out.
"""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.sensors.robust import symmetrise

NO_OWN_OFFSET = np.array([0, 1, 0, 0], dtype=np.float32).reshape(4, 1, 1)


class BiasUpdate(NamedTuple):
    """The last axis of each array runs over the particles."""

    shared: Floats  # rows: m, then P as 00, 01, 11
    own: Floats  # c, 1 + a[0], a[1] and v, for the scan's sources
    log_likelihood: Floats


def update_biases(
    shared: Floats,
    own: Floats,
    sources: Ints,
    innovation: Floats,
    slope: Floats,
    variance: Floats,
    weights: Floats,
    skew: float,
    tail: float,
) -> BiasUpdate:
    """Changes no argument. `innovation` is y - mean; `own` has all of the site's sources, or none.

    Arrays of (sources, particles) take nearly all the time, so temporaries are reused in place.
    """
    has_own = own.shape[1] > 0
    own = own.take(sources, axis=1) if has_own else NO_OWN_OFFSET
    own_mean, per_offset, own_per_slope, own_variance = own
    _, _, p00, p01, p11 = shared
    determinant, (offset, slope_error) = p00 * p11 - p01 * p01, _single(shared[:2])
    per_slope = slope + own_per_slope
    explained = per_slope * slope_error
    explained += per_offset * offset
    residual = innovation - own_mean
    residual -= explained

    first_offset, first_slope = per_offset[:, :1], per_slope[:, :1]
    c00, c01, c11 = (float(p[0] / determinant[0]) for p in (p11, p01, p00))
    of_biases = own_variance[:, :1] + first_offset * (first_offset * c00 - 2 * c01 * first_slope)
    expected = variance + np.maximum(of_biases + first_slope * first_slope * c11, 0)
    residual = symmetrise(residual, expected, skew)
    effective = residual * residual
    effective /= expected
    effective += tail
    effective *= variance / (weights[:, None] * (tail + 1))
    precision = np.reciprocal(effective + own_variance)

    to_offset, to_slope = precision * per_offset, precision * per_slope
    new00, new01 = p00 + _dot(to_offset, per_offset), p01 + _dot(to_offset, per_slope)
    new11 = p11 + _dot(to_slope, per_slope)
    offset_score, slope_score = _dot(to_offset, residual), _dot(to_slope, residual)
    new_determinant = new00 * new11 - new01 * new01
    offset_step = (new11 * offset_score - new01 * slope_score) / new_determinant
    slope_step = (new00 * slope_score - new01 * offset_score) / new_determinant

    scaled, scratch = to_offset, to_slope
    np.subtract(residual, np.multiply(per_offset, _single(offset_step), out=scaled), out=scaled)
    scaled -= np.multiply(per_slope, _single(slope_step), out=scratch)
    scaled *= precision
    misfit = np.square(np.multiply(scaled, effective, out=scratch), out=scratch)
    misfit /= tail * variance
    cost = weights @ np.log1p(misfit, out=misfit) * (tail + 1)
    cost += weights @ np.log(variance)
    cost += _dot(np.multiply(own_variance, scaled, out=scratch), scaled)
    cost = cost + offset_step * (p00 * offset_step + 2 * p01 * slope_step)
    cost += p11 * slope_step * slope_step
    cost += np.log(new_determinant / determinant)

    if has_own:
        gain = np.multiply(own_variance, precision, out=precision)
        explained += residual
        own_mean += np.multiply(gain, explained, out=explained)
        own_per_slope -= np.multiply(gain, per_slope, out=per_slope)
        own[1::2] *= np.subtract(1, gain, out=gain)
    means = shared[0] + offset_step, shared[1] + slope_step
    return BiasUpdate(np.array([*means, new00, new01, new11]), own, -0.5 * cost)


def _single(values: Floats) -> Floats:
    return values.astype(np.float32)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("sp,sp->p", first, second))
