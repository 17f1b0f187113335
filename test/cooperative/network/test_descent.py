"""The radio model against numerical derivatives, and both steps against a dense solution."""

import numpy as np
import pytest
from scipy.stats import norm

from rss_localization.cooperative import NetworkSettings
from rss_localization.cooperative.network import descent
from rss_localization.cooperative.network.descent import Descent, DescentParameters
from rss_localization.cooperative.network.evidence import Evidence, link_potentials
from rss_localization.cooperative.network.graph import build_network
from rss_localization.cooperative.network.radio_model import RadioModel, SharedValues
from rss_localization.cooperative.network.steps import GaussianPropagation, gauss_newton
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import RssiLaw
from rss_localization.models.receiver_floor import ReceiverFloor
from support import networks as n
from support.jacobians import assert_slopes_match_differences

SHARED = SharedValues(power=-45, exponent=3, noise=4, gain_std=2, pattern_std=1, lost_share=0.1)
PRIOR = np.array([0.1, 0.1, 0.25, 1, 1, 1, 1])


def model_of(layout, links):
    network = build_network(links, n.anchors_of(layout))
    places = np.array([layout[name] for name in network.ids]) - network.origin
    states = np.pad(places, ((0, 0), (0, 5)))
    states += np.random.default_rng(0).normal(0, 0.3, states.shape)
    return RadioModel(network, network.silent_pairs(3), np.ones(len(links) + 1), 0.2, 8.0), states


@pytest.fixture
def mixed():
    layout = n.scattered(8, 20)
    links = n.above_floor(n.strengths(layout, n.pairs_within(layout, 99), -45, 3, 3), -79)
    return model_of(layout, links + n.ranges(layout, [("A", "n0"), ("n1", "n2")], 0.2))


def dense(rows, nodes):
    """The information matrix and the gradient."""
    jacobian = np.zeros((len(rows.residuals), nodes, len(PRIOR)))
    for ends, slopes in zip(rows.ends, rows.slopes, strict=True):
        jacobian[np.arange(len(ends)), ends] = slopes
    jacobian = jacobian.reshape(len(jacobian), -1)
    weighted = jacobian.T * rows.precisions
    return weighted @ jacobian + np.diag(np.tile(PRIOR, nodes)), weighted @ rows.residuals


def test_the_rows_have_the_likelihoods_gradient(mixed):
    model, states = mixed
    # A step holds the bearings still, which is exact while the patterns are round.
    states[:, 3:] = 0
    rows = model.linearise(states, SHARED)
    assert len(rows.residuals) > len(model.network.ends)
    nudges = 1e-5 * np.eye(states.size).reshape(-1, *states.shape)
    ups, downs = (
        np.array([model.linearise(states + side * e, SHARED).log_likelihood for e in nudges])
        for side in (1, -1)
    )
    numerical = ((ups - downs) / 2e-5).reshape(states.shape)
    numerical[model.network.is_anchor, :2] = 0
    assert dense(rows, len(states))[1] == pytest.approx(numerical.ravel(), abs=1e-5)


def test_the_link_factors_jacobian(mixed):
    network, positions = mixed[0].network, mixed[1][:, :2]
    potentials = link_potentials(network, RssiLaw(-45, 3, 4), NetworkSettings())
    factor = Evidence(network, potentials, None, Silence()).link_factor(5.0)
    assert_slopes_match_differences(factor, positions.ravel())


def test_messages_and_gauss_newton_reach_the_dense_solution(mixed):
    model, states = mixed
    rows, pulls = model.linearise(states, SHARED), np.zeros_like(states)
    exact = np.linalg.solve(*dense(rows, len(states))).reshape(states.shape)
    for stepper in GaussianPropagation(rows.numbers.max() + 1, 0.6), gauss_newton:
        moved = np.zeros_like(states)
        for _ in range(300 if stepper is not gauss_newton else 15):
            left = rows.residuals - np.einsum("eri,eri->r", rows.slopes, moved[rows.ends])
            now = type(rows)(**vars(rows) | {"residuals": left})
            moved += 0.6 * stepper(now, PRIOR, pulls - PRIOR * moved).changes
        assert moved == pytest.approx(exact, abs=1e-3)


def test_messages_give_a_trees_exact_covariances():
    layout = {"A": (0, 0), "p": (3, 1), "q": (5, 4), "r": (7, 0), "s": (8, 6)}
    model, states = model_of(layout, n.strengths(layout, ["Ap", "pq", "pr", "qs"], -45, 3))
    model = type(model)(**vars(model) | {"silent": model.silent[:0]})
    rows, stepper = model.linearise(states, SHARED), GaussianPropagation(4, 0.6)
    for _ in range(5):
        found = stepper(rows, PRIOR, np.zeros_like(states)).covariances
    exact = np.linalg.inv(dense(rows, 5)[0]).reshape(5, 7, 5, 7)
    assert found == pytest.approx(np.einsum("ninj->nij", exact))


@pytest.mark.parametrize("given", [{"power": -45}, {"exponent": 3}])
def test_a_network_keeps_its_size_however_long_it_is_blurred(monkeypatch, given):
    layout = n.scattered(36, 20)
    model, states = model_of(layout, n.strengths(layout, n.pairs_within(layout, 99), -45, 3, 3))
    region, start = Region(np.zeros(2), np.zeros(2), np.full(2, 1e6)), states[:, :2]
    monkeypatch.setattr(descent, "MESSAGE_ROUNDS", 200)
    parameters = DescentParameters(blurred_share=2.0)
    found = Descent(model.network, region, NetworkSettings(**given), parameters).by_messages(start)
    assert found.positions.std() == pytest.approx(start.std(), rel=0.15)


@pytest.mark.parametrize("lowest", [-91, -100])
def test_the_floor_is_read_off_the_readings(lowest):
    signals = np.random.default_rng(0).uniform(-130, -50, 4000)
    heard = signals[signals > -100]
    readings = heard.clip(lowest).round()
    floor = ReceiverFloor.of(readings)
    assert floor.sensitivity == pytest.approx(-100, abs=1.5)
    restored, variances = floor.restore(readings)
    assert np.mean(restored - heard) == pytest.approx(0, abs=0.3)
    assert variances.mean() == pytest.approx(np.mean((restored - heard) ** 2), abs=0.6)


def test_readings_that_tail_off_have_no_pile():
    readings = norm.ppf(np.linspace(0.001, 0.999, 1000), -60, 7).round()
    assert ReceiverFloor.of(readings).restore(readings)[0].tolist() == readings.tolist()
