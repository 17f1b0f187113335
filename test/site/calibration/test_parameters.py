import numpy as np
import pytest

from rss_localization.site.calibration.assembly import AssemblyParameters
from rss_localization.site.calibration.calibrate import CalibrationParameters, calibrate
from rss_localization.site.calibration.shadowing import ShadowingParameters
from rss_localization.site.calibration.wall_loss import WallLossParameters
from rss_localization.site.survey import Anchors, Survey
from rss_localization.site.walls import FREE, OCCUPIED, Walls


def test_the_loss_behind_walls_follows_the_injected_law():
    grid = np.full((200, 60), FREE)
    grid[[50, 51, 100, 101, 150, 151]] = OCCUPIED
    anchors = Anchors(("a", "b", "c"), np.array([[2.0, 3, 0], [18, 1, 0], [18, 5, 0]]))
    law = AssemblyParameters(wall_loss=WallLossParameters(first_wall=8, count_exponent=0.5))
    walls = Walls(grid, 0.1, np.zeros(3))
    site = calibrate(anchors, walls=walls, parameters=CalibrationParameters(assembly=law)).site
    rooms = np.array([[2.5, 7.5, 12.5, 17.5], [3, 3, 3, 3]])
    found = site.shadowing.lookup(np.array([0]), rooms)[0][0]
    assert found == pytest.approx(8 - 8 * np.sqrt([0, 1, 2, 3]), abs=0.01)


def test_the_map_is_proportional_to_the_lasting_share():
    rng = np.random.default_rng(0)
    at = rng.uniform(0, 8, (40, 3)) * [1, 1, 0]
    survey = Survey.of(at, ["a"] * 40, rng.normal(-60 + 5 * np.sin(at[:, 0]), 1))

    def shadowing(share):
        parameters = CalibrationParameters(shadowing=ShadowingParameters(lasting_share=share))
        return calibrate(survey=survey, parameters=parameters).site.shadowing.grid(0)[2][..., 0]

    whole = shadowing(1.0)
    assert np.ptp(whole) > 1
    assert shadowing(0.25) == pytest.approx(whole / 4, abs=1e-3)
