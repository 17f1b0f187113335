"""Checks a factor's derivatives against differences."""

import numpy as np


def assert_slopes_match_differences(factor, x, step=1e-6, tolerance=1e-5):
    values, slopes = factor.errors(x)
    stated = np.zeros((len(values), len(x)), dtype=complex)
    for columns, slope in slopes:
        np.add.at(stated, (np.arange(len(values)), columns), slope)
    moves = step * np.eye(len(x))
    differences = [factor.errors(x + m).values - factor.errors(x - m).values for m in moves]
    expected = np.array(differences).T / (2 * step)
    atol = tolerance * np.abs(expected).max(initial=1.0)
    np.testing.assert_allclose(stated, expected, rtol=0, atol=atol, err_msg=factor.kind)
