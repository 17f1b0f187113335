import numpy as np
import pytest

from rss_localization.models import path_loss


def test_free_space_loses_20_db_in_a_decade():
    assert path_loss.mean_rssi(-40, 2, np.array([10.0, 100.0]) ** 2) == pytest.approx(
        [-60, -80], abs=0.01
    )


def test_the_inverse_undoes_the_law_even_in_the_near_field():
    distances = np.array([0.05, 0.3, 2.0, 80.0])
    rssi = path_loss.mean_rssi(-52, 2.7, distances**2)
    assert path_loss.distance_at(-52, 2.7, rssi) == pytest.approx(distances)
    assert path_loss.distance_at(-52, 2.7, -1.0) == 0


@pytest.mark.parametrize("offset", [[0.1, -0.2, 0.0], [7.0, 3.0, -2.0]])
def test_the_gradient_matches_finite_differences(offset):
    offset, steps = np.array(offset), 1e-6 * np.eye(3)
    ahead, behind = (
        path_loss.mean_rssi(-45, 3.1, ((offset + step) ** 2).sum(axis=1))
        for step in (steps, -steps)
    )
    gradient = path_loss.rssi_gradient(3.1, offset, offset @ offset)
    assert gradient == pytest.approx((ahead - behind) / 2e-6, abs=1e-5)


def test_single_precision_is_kept():
    assert path_loss.mean_rssi(-45.0, 2.0, np.ones(3, np.float32)).dtype == np.float32
