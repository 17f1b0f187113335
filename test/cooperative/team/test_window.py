"""The algebra under a member's window, against independent answers."""

import numpy as np
import pytest

from rss_localization.cooperative import TeamSettings
from rss_localization.cooperative.team.odometer import LEAST_VARIANCE, Increment, Odometer
from rss_localization.cooperative.team.report import OdometrySums
from rss_localization.cooperative.team.window.link_factors import LinkFactors, RadioPriorParameters
from rss_localization.cooperative.team.window.links import LinkCorrelation, Links
from rss_localization.cooperative.team.window.odometry_factors import (
    OdometryEdge,
    OdometryFactorParameters,
    OdometryFactors,
)
from rss_localization.models.link_likelihood import LinkParameters
from rss_localization.optimisation.window import SlidingWindow
from rss_localization.tracking import Odometry


def numerical(residuals, window):
    """The Jacobian of the model, which is minus that of the residuals."""
    mean, columns = window.mean.copy(), []
    for step in 1e-6 * np.eye(len(mean)):
        window.mean = mean + step
        above, window.mean = residuals(), mean - step
        columns.append((residuals() - above) / 2e-6)
    window.mean = mean
    return np.transpose(columns)


def dense(rows, size):
    matrix = np.zeros((len(rows.residuals), size))
    np.add.at(matrix, (np.arange(len(matrix))[:, None], rows.columns), rows.jacobian)
    return matrix


def links_between(columns, is_range, travelled=0.0):
    count = len(is_range)
    ends = np.tile([[0], [1]], count), np.tile(np.reshape(columns, (2, 1)), count)
    offsets, values = np.tile([[0.3 - 0.2j], [0.5j]], count), np.where(is_range, 5.0, -60.0)
    return Links(
        *ends, np.array(is_range), travelled + np.zeros(count), offsets, values, np.ones(count)
    )


def test_the_links_jacobian():
    window = SlidingWindow()
    factors = LinkFactors(TeamSettings(), window, LinkParameters(), RadioPriorParameters())
    first = window.append([1, 2, 0.6, 0.8, 5, -1, -1, 0.1], [1e-12] * 8, prior=False)
    links = links_between((first, first + 4), [False, True])
    factors.admit(links)
    fit = factors.fit(links, np.ones(2))
    found = dense(fit.rows, len(window.mean)) / np.sqrt(fit.weights)[:, None]
    expected = numerical(lambda: factors.fit(links, np.ones(2)).residuals, window)
    assert found[:, 4:] == pytest.approx(expected[:, 4:], abs=1e-5)


def test_odometry_says_nothing_of_a_turn_or_a_scaling_of_the_whole():
    window, poses = SlidingWindow(), np.array([1 + 2j, 0.6 + 0.8j, 1.5 + 3.2j, 0.1 + 1j])
    window.append([*poses.view(float), 0, 0], [1e-12] * 10, prior=False)
    step = Increment.between(OdometrySums(0.0), OdometrySums(1.0, 1 + 0.1j, 0.4, 0.01, 0.02))
    edge = OdometryEdge(step, (1, 1), biases=8, origin=0, end=4)
    rows = OdometryFactors([edge], window, OdometryFactorParameters()).rows()
    assert np.abs(rows.residuals).max() > 1
    for change in 1j * poses, poses, np.array([1, 0, 1, 0j]):
        assert dense(rows, 10)[:, :8] @ change.view(float) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("at_once", [1, 3])
def test_a_pair_has_as_many_errors_as_its_length_holds_however_it_is_folded(at_once):
    correlation = LinkCorrelation(LinkParameters(correlation_distances=(2.0, 1.0)))
    travelled, total = np.arange(13.0), 0.0
    for first in range(0, 13, at_once):
        links = links_between((0, 0), [False] * len(travelled[first:][:5]), travelled[first:][:5])
        shares, folded = correlation.shares(links), np.arange(len(links)) < at_once
        correlation.spend(links, folded, shares)
        total += shares[folded].sum()
    assert total == pytest.approx(1 + 12 / (2 * 2.0))


def test_the_odometer_crosses_a_gap_and_loses_nothing_to_twin_stamps():
    odometer = Odometer(TeamSettings())
    for t, x in (0, 0), (0.5, 0.25), (0.5, 0.3), (1, 0.5), (3, 1.5), (3.5, 1.75):
        odometer.add(Odometry(t, 7, x, np.pi / 2))
        sums = odometer.sums_at(t)
    assert sums.place == pytest.approx(1.75) and not sums.coasted
    assert odometer.sums_at(10.0).is_coasting and not odometer.sums_at(3.5).is_coasting


def test_a_changing_scale_does_not_blur_the_heading():
    window, parameters = SlidingWindow(), OdometryFactorParameters()
    window.append([0, 0, 0.6, 0.8, 0, 0], [1e-12] * 6, prior=False)
    step = Increment.between(OdometrySums(0.0), OdometrySums(1.0, 10 + 0j))
    edge = OdometryEdge(step, (1, 1), biases=4, origin=0)
    noise = OdometryFactors([edge], window, parameters).noise[0, 2:, 2:]
    along, across = (axis @ noise @ axis for axis in np.array([[0.6, 0.8], [-0.8, 0.6]]))
    walk = 2 * parameters.error.scale_std**2 * 10 / parameters.scale_distance
    assert (along, across) == pytest.approx((walk + LEAST_VARIANCE, LEAST_VARIANCE))
