import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from rss_localization.sensors.rssi import RssiModel
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.shadowing_map import Patch, ShadowingMap
from rss_localization.site.survey import Anchors
from rss_localization.site.walls import FREE, OCCUPIED, Walls


@pytest.mark.parametrize("offset", [0.0, 5e6])
def test_lookup_agrees_with_scipy(offset):
    rng = np.random.default_rng(0)
    patches = [
        Patch(np.array([offset - 1, -2.0]), cell, *rng.integers(-8, 8, (2, *shape)) / 4)
        for cell, shape in ((0.5, (30, 20)), (2.0, (7, 9)))
    ]
    points = rng.uniform(0, 7, (2, 100)) + np.array([[offset], [0]])
    found = ShadowingMap.pack(patches).lookup(np.array([1, 0]), points)
    for row, patch in enumerate(patches[::-1]):
        axes = [
            c + patch.cell * np.arange(n)
            for c, n in zip(patch.corner, patch.known.shape, strict=True)
        ]
        for layer, values in zip(found, (patch.shadowing, patch.known), strict=True):
            assert layer[row] == pytest.approx(
                RegularGridInterpolator(axes, values)(points.T), abs=1e-4
            )


def test_a_thin_wall_blocks_exactly_the_moves_that_cross_it():
    grid = np.full((100, 100), FREE, dtype=np.uint8)
    grid[50] = OCCUPIED
    walls = Walls(grid, 0.1, np.array([10.0, 0.0, np.pi / 2]))  # the wall is at 5 < y < 5.1
    start, end = np.random.default_rng(0).uniform(3, 7, (2, 2, 500))
    clear = (np.abs(start[1] - 5.05) > 0.06) & (np.abs(end[1] - 5.05) > 0.06)
    crosses = (start[1] > 5.05) != (end[1] > 5.05)
    assert np.array_equal(walls.blocks(start, end)[clear], crosses[clear])


def test_walls_weaken_the_signal_where_nothing_is_surveyed():
    grid = np.zeros((200, 100), dtype=np.uint8)
    grid[[60, 140]] = OCCUPIED
    anchors = Anchors(tuple("abc"), np.array([(1.0, 5, 0), (19, 1, 0), (19, 9, 0)]))
    model = RssiModel(calibrate(anchors, walls=Walls(grid, 0.1, np.zeros(3))).site, 0.0)
    at, first = np.array([[4.0, 10, 17], [5, 5, 5]]), np.array([0])
    gain = (model.predict(first, at).mean - model.predict_at(first, (at[:1] - 1) ** 2).mean)[0]
    assert gain[0] - gain == pytest.approx([0, 5, 5 * 2**0.7], abs=0.05)
