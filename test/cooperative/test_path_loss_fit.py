"""The fit that networks and teams share, against NumPy's regression."""

import numpy as np
import pytest

from rss_localization.cooperative import NetworkSettings
from rss_localization.cooperative.path_loss_fit import PathLossPrior
from rss_localization.models.link_likelihood import LinkParameters

LOSSES = np.linspace(0, 15, 200)
READINGS = -40 - 3 * LOSSES + np.random.default_rng(0).normal(0, 1, len(LOSSES))


def fitted(**given):
    prior = PathLossPrior.of(NetworkSettings(**given), LinkParameters())
    return prior.fit(LOSSES, READINGS, np.ones(len(LOSSES)))


def test_many_links_outweigh_the_prior():
    slope, power = np.polyfit(LOSSES, READINGS, 1)
    assert fitted() == pytest.approx((power, -slope), abs=0.02)


def test_what_is_given_is_held_and_the_rest_fitted_to_it():
    power, exponent = fitted(power=-45)
    assert power == -45
    assert exponent == pytest.approx((-45 - READINGS) @ LOSSES / (LOSSES @ LOSSES), abs=1e-3)
    power, exponent = fitted(exponent=2.5)
    assert exponent == 2.5 and power == pytest.approx(np.mean(READINGS + 2.5 * LOSSES), abs=1e-3)
