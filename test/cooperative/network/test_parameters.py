import numpy as np
import pytest

from rss_localization.cooperative import NetworkSettings, locate_network
from rss_localization.cooperative.network.methods import NetworkParameters
from rss_localization.cooperative.network.node_estimates import EstimateParameters
from support.networks import anchors_of, ranges


@pytest.mark.parametrize("shared", [0.1, 2.0])
def test_a_nodes_covariance_follows_the_injected_error_model(shared):
    layout = {"A": (5, 0), "B": (0, 5), "C": (-5, 0), "D": (0, -5), "n": (0, 0)}
    links = ranges(layout, [pair for name in "ABCD" for pair in ((name, "n"), ("n", name))])
    parameters = NetworkParameters(estimates=EstimateParameters(shared_ranges=shared))
    settings = NetworkSettings(method="wls", range_noise=0.1)
    node = locate_network(links, anchors_of(layout), settings, parameters=parameters).nodes["n"]
    link_variance = 0.1**2  # its two directions err alike
    expected = link_variance / 2 + shared**2 * link_variance  # two links along each axis
    assert node.covariance == pytest.approx(expected * np.eye(2), abs=1e-5)
