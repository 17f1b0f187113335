import numpy as np
import pytest

from rss_localization.sensors.position import NearPlaces
from rss_localization.tracking.integrity import search
from support.worlds import surveyed, world


@pytest.mark.parametrize("weight", [0.0, 0.5, 1.0])
def test_the_start_counts_a_match_only_as_much_as_its_weight(weight):
    """The reference is Bayes' rule on a grid, with an even prior over the site."""
    site, width = surveyed(world()), 1.5
    low, high = site.search_area
    place = low + 0.15 * (high - low)
    evidence = search.Evidence((), NearPlaces(place[None], width, weight), 0.0, 0.0)
    parameters = search.SearchParameters(first_places=30_000)
    start = search.locate(site, evidence, parameters, np.random.default_rng(0))

    grid = np.reshape(np.meshgrid(*np.linspace(low, high, 300).T), (2, -1))
    posterior = (1 + ((grid.T - place) ** 2).sum(axis=1) / width**2) ** (-2 * weight)
    assert start.xy @ start.weights == pytest.approx(grid @ posterior / posterior.sum(), abs=0.2)
