import numpy as np
import pytest

from rss_localization.sensors.bias_update import update_biases


def reference(mean, covariance, design, innovation, variance, weights, skew, tail, first=None):
    """One particle, with one dense Gaussian over all its biases. Also the biases' share of S."""
    residual = innovation - design @ mean
    of_biases = np.diag(design @ covariance @ design.T) if first is None else first
    expected = variance + of_biases
    residual = residual * (1 - skew / 6 * np.clip(residual / np.sqrt(expected), -4, 4))
    effective = variance * (tail + residual**2 / expected) / (weights * (tail + 1))
    gain = (
        covariance @ design.T @ np.linalg.inv(design @ covariance @ design.T + np.diag(effective))
    )
    step, after = gain @ residual, covariance - gain @ design @ covariance
    left = residual - design @ step
    cost = weights @ ((tail + 1) * np.log1p(left**2 / (tail * variance)) + np.log(variance))
    cost += step @ np.linalg.solve(covariance, step)
    cost += np.log(np.linalg.det(covariance[:2, :2]) / np.linalg.det(after[:2, :2]))
    return mean + step, after, -cost / 2, of_biases


def dense(shared, own):
    """The joint Gaussian that one particle's column stands for."""
    spread = np.linalg.inv([[shared[2], shared[3]], [shared[3], shared[4]]])
    coupling = np.vstack([np.eye(2), np.column_stack([own[1] - 1, own[2]])])
    mean = coupling @ shared[:2] + np.append([0, 0], own[0])
    return mean, coupling @ spread @ coupling.T + np.diag(np.append([0, 0], own[3]))


@pytest.mark.parametrize("seed", range(5))
def test_it_equals_a_dense_robust_kalman_filter_and_changes_no_argument(seed):
    rng, particles, sources = np.random.default_rng(seed), 4, np.array([0, 2, 3])
    shared = rng.normal([[0], [0], [1], [0], [9]], [[2], [0.2], [0.1], [0.3], [1]], (5, particles))
    own = rng.normal(0, 0.2, (4, 5, particles)).astype(np.float32)
    own[[1, 3]] += 1
    innovation, slope = rng.normal(0, 6, (2, 3, particles)).astype(np.float32)
    innovation[1] += 25  # an outlier
    variance = rng.uniform(4, 20, (3, particles)).astype(np.float32)
    weights = rng.uniform(0.2, 1, 3).astype(np.float32)
    for array in (shared, own, innovation, slope, variance, weights):
        array.setflags(write=False)
    found = update_biases(shared, own, sources, innovation, slope, variance, weights, -0.4, 5.0)

    first, updated = None, own.copy()
    updated[:, sources] = found.own
    for k in range(particles):
        design = np.column_stack([np.ones(3), slope[:, k], np.eye(5)[sources]])
        reading = design, innovation[:, k], variance[:, k], weights, -0.4, 5.0
        before = dense(shared[:, k], own[..., k])
        mean, covariance, likelihood, first = reference(*before, *reading, first)
        after = dense(found.shared[:, k], updated[..., k])
        assert after[0] == pytest.approx(mean, abs=1e-4)
        assert after[1] == pytest.approx(covariance, abs=1e-5)
        assert found.log_likelihood[k] == pytest.approx(likelihood, abs=1e-3)
