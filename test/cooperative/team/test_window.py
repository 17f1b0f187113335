"""The algebra under a member's window, against independent answers."""

import numpy as np
import pytest

from rss_localization.cooperative import TeamSettings
from rss_localization.cooperative.team.joint import Joint, Rows
from rss_localization.cooperative.team.legs import Leg, LegParameters, Legs
from rss_localization.cooperative.team.links import Links, Novelty
from rss_localization.cooperative.team.odometer import Odometer
from rss_localization.cooperative.team.report import Tally
from rss_localization.cooperative.team.smoother import restored
from rss_localization.cooperative.team.window import Window
from rss_localization.tracking import Odometry
from support.teams import SITE


def test_removing_and_restoring_unknowns_agrees_with_one_dense_solve():
    rng, joint = np.random.default_rng(0), Joint()
    joint.append([0.0] * 6, [4.0] * 6, prior=True)
    early, late, values = rng.normal(size=(5, 6)), rng.normal(size=(4, 6)), rng.normal(size=9)
    kept = np.array([True, False, True, True, False, True])
    late[:, ~kept] = 0
    design = np.vstack([early, late])
    covariance = np.linalg.inv(np.eye(6) / 4 + design.T @ design)

    joint.move_to(slice(None), rng.normal(size=6))
    joint.fold([Rows(np.tile(np.arange(6), (5, 1)), early, values[:5] - early @ joint.mean)])
    step, late = joint.remove(kept), late[:, kept]
    change = joint.solve(
        [Rows(np.tile(np.arange(4), (4, 1)), late, values[5:] - late @ joint.mean)]
    )
    mean, spread = restored(step, joint.mean + change, joint.covariance)
    assert mean == pytest.approx(covariance @ design.T @ values)
    assert spread == pytest.approx(covariance)


def numerical(residuals, joint):
    """The Jacobian of the model, which is minus that of the residuals."""
    mean, columns = joint.mean.copy(), []
    for step in 1e-6 * np.eye(len(mean)):
        joint.mean = mean + step
        above, joint.mean = residuals(), mean - step
        columns.append((residuals() - above) / 2e-6)
    joint.mean = mean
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
    window = Window(SITE, TeamSettings())
    joint = window.joint
    first = joint.append([1, 2, 0.6, 0.8, 5, -1, -1, 0.1], [1e-12] * 8, prior=False)
    window.add(links_between((first, first + 4), [False, True]))
    window.refit()
    found = dense(window.fit.rows, len(joint.mean)) / np.sqrt(window.fit.weights)[:, None]
    expected = numerical(lambda: window.errors.fit(window.links, np.ones(2)).residuals, joint)
    assert found[:, 4:] == pytest.approx(expected[:, 4:], abs=1e-5)


def test_a_leg_says_nothing_of_a_turn_or_a_scaling_of_the_whole():
    joint, poses = Joint(), np.array([1 + 2j, 0.6 + 0.8j, 1.5 + 3.2j, 0.1 + 1j])
    joint.append([*poses.view(float), 0, 0], [1e-12] * 10, prior=False)
    leg = Leg.between(Tally(0.0), Tally(1.0, 1 + 0.1j, 0.4, 0.01, 0.02))
    rows = Legs([leg], np.array([[0, 8]]), np.ones((1, 2)), joint).rows(np.array([4]), joint)
    assert np.abs(rows.residuals).max() > 1
    for change in 1j * poses, poses, np.array([1, 0, 1, 0j]):
        assert dense(rows, 10)[:, :8] @ change.view(float) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("at_once", [1, 3])
def test_a_pair_has_as_many_errors_as_its_length_holds_however_it_is_folded(at_once):
    novelty, travelled, total = Novelty((2.0, 1.0)), np.arange(13.0), 0.0
    for first in range(0, 13, at_once):
        links = links_between((0, 0), [False] * len(travelled[first:][:5]), travelled[first:][:5])
        shares, folded = novelty.shares(links), np.arange(len(links)) < at_once
        novelty.spend(links, folded, shares)
        total += shares[folded].sum()
    assert total == pytest.approx(1 + 12 / (2 * 2.0))


def test_the_odometer_crosses_a_gap_and_loses_nothing_to_twin_stamps():
    odometer = Odometer(TeamSettings())
    for t, x in (0, 0), (0.5, 0.25), (0.5, 0.3), (1, 0.5), (3, 1.5), (3.5, 1.75):
        odometer.add(Odometry(t, 7, x, np.pi / 2))
        tally = odometer.tally(t)
    assert tally.place == pytest.approx(1.75) and not tally.coasted
    assert odometer.tally(10.0).is_coasting and not odometer.tally(3.5).is_coasting


def test_a_changing_scale_does_not_blur_the_heading():
    joint = Joint()
    joint.append([0, 0, 0.6, 0.8, 0, 0], [1e-12] * 6, prior=False)
    leg = Leg.between(Tally(0.0), Tally(1.0, 10 + 0j))
    noise = Legs([leg], np.array([[0, 4]]), np.ones((1, 2)), joint).noise[0, 2:, 2:]
    along, across = (axis @ noise @ axis for axis in np.array([[0.6, 0.8], [-0.8, 0.6]]))
    limits = LegParameters()
    walk = 2 * limits.scale_std**2 * 10 / limits.scale_distance
    assert (along, across) == pytest.approx((walk + limits.least_std**2, limits.least_std**2))
