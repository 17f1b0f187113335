"""The sparse solver and the sliding window, against SciPy and dense algebra."""

import numpy as np
import pytest
from scipy.optimize import minimize

from rss_localization.optimisation.factors import Errors, Factor, Rows, linear_factor, prior_factor
from rss_localization.optimisation.sparse import NormalEquations, minimise
from rss_localization.optimisation.window import SlidingWindow
from support.jacobians import assert_slopes_match_differences


def random_rows(count=40, size=6):
    rng = np.random.default_rng(0)
    columns = np.tile(np.arange(size), (count, 1))
    return Rows(columns, rng.normal(size=(count, size)), rng.normal(size=count))


@pytest.mark.parametrize("damping", [0.0, 0.01])
def test_a_robust_fit_of_a_spiral_ends_where_scipy_does(damping):
    t, rng = np.linspace(0, 2, 30), np.random.default_rng(1)
    points = 3 * np.exp((0.2 + 1j) * t) + 0.1 * rng.normal(size=(30, 2)) @ [1, 1j]
    points[4] += 30

    def errors(x):
        curve = np.exp((x[1] + 1j * x[2]) * t) / 0.1
        slopes = [(0, curve), (1, x[0] * t * curve), (2, 1j * x[0] * t * curve)]
        return Errors(x[0] * curve - points / 0.1, slopes)

    def cost(free):
        return np.log1p(np.abs(errors([3.0, *free]).values) ** 2 / 5).sum()

    factor, start = Factor("spiral", errors, freedom=5.0), np.array([3.0, 0.0, 0.7])
    assert_slopes_match_differences(factor, start)
    is_free = np.array([False, True, True])
    found, _ = minimise([factor], start, is_free=is_free, damping=damping, tolerance=1e-9)
    assert found == pytest.approx([3.0, *minimize(cost, [0.2, 1.0]).x], abs=1e-4)


def test_steps_covariances_and_draws_agree_with_the_dense_inverse():
    rows, is_free = random_rows(), np.arange(6) != 2
    design = rows.jacobian[:, is_free]
    covariance = np.zeros((6, 6))
    covariance[np.ix_(is_free, is_free)] = np.linalg.inv(design.T @ design + 3 * np.eye(5))
    equations = NormalEquations([rows], 6, 3.0, is_free)
    step = covariance @ rows.jacobian.T @ rows.residuals
    assert equations.step() == pytest.approx(step)
    blocks = equations.covariances(np.arange(6).reshape(3, 2))
    assert blocks[1] == pytest.approx(covariance[2:4, 2:4])
    assert equations.iterative_step(blocks, 20) == pytest.approx(step, abs=1e-5)
    errors, leverage = equations.draw(20_000, np.random.default_rng(0))
    assert np.cov(errors) == pytest.approx(covariance, abs=0.05 * covariance.max())
    exact = np.einsum("ij,jk,ik->i", rows.jacobian, covariance, rows.jacobian)
    assert leverage == pytest.approx(exact, abs=0.02)


def test_a_window_with_its_backward_pass_equals_the_whole_problem():
    moves, fixes = np.random.default_rng(2).normal(size=(2, 8))

    def factors(column, number):
        return [
            linear_factor("move", [(column, 2.0), (column - 1, -2.0)], moves[number]),
            linear_factor("fix", [(column, 0.5)], fixes[number]),
        ]

    window, eliminations = SlidingWindow(), []
    window.append([0.0], [4.0], prior=True)
    for number in range(8):
        column = window.append([0.0], [1.0], prior=False)
        window.fold([factor.rows(window.mean) for factor in factors(column, number)])
        window.move_to(slice(None), window.mean + window.solve([]))
        eliminations.append(window.marginalise(np.array([False, True])))
    mean, covariance = window.mean, window.covariance
    whole = [prior_factor([(0, 2.0)]), *(f for n in range(8) for f in factors(n + 1, n))]
    expected, equations = minimise(whole, np.zeros(9))
    variances = equations.covariances(np.arange(9)[:, None]).ravel()
    for number in reversed(range(8)):
        mean, covariance = eliminations[number].restore(mean, covariance)
        assert mean == pytest.approx(expected[number : number + 2], abs=1e-6)
        assert covariance[0, 0] == pytest.approx(variances[number], abs=1e-6)
