import numpy as np
import pytest

from rss_localization.sensors.body import Body
from rss_localization.tracking import Rssi
from support.worlds import ANCHORS, NO_IMU, drive, errors, surveyed, track, world


def test_a_body_costs_its_loss_between_ahead_and_behind():
    centres = np.array([[100.0, 0], [0, 100], [-100, 0], [0, 0]]) + 5e6
    gain = Body(7.0).gain(centres, np.array([[5e6, 5e6, 0, 0, 1, 0, 0, 0, 0, 0, 0]]).T)
    assert gain[:, 0] == pytest.approx([3.5, 0, -3.5, 0], abs=0.01)


@pytest.mark.slow
def test_the_setting_takes_the_bodys_shadow_out_of_the_track():
    scenario = world(50, imu=NO_IMU)
    run, site = drive(scenario), surveyed(scenario)

    def shaded(reading):
        _, x, y, yaw = run.truth[np.abs(run.truth[:, 0] - reading.t).argmin()]
        east, north, _ = ANCHORS.positions[ANCHORS.ids.index(reading.source)] - (x, y, 0)
        return reading._replace(value=reading.value + 5 * np.cos(np.arctan2(north, east) - yaw))

    carried = [shaded(m) if isinstance(m, Rssi) else m for m in run.measurements]
    ignored, modelled = (
        errors(track(site, carried, body_loss=loss), run.truth).mean for loss in (0, 10)
    )
    assert modelled < 0.6 * ignored
