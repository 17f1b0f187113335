import numpy as np
import pytest

from rss_localization.measurements import Imu
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.motion.mounting import Mounting
from rss_localization.motion.settings import MotionSettings

FORCE, RATE, NONE = (0.1, 0.0, 9.8), (0.0, 0.0, 0.5), (0.0, 0.0, 0.0)
PARTS = {"a": (FORCE, NONE), "g": (NONE, RATE), "o": (NONE, NONE, (0.0, 0.0, 0.0, 1.0))}


@pytest.mark.parametrize("pattern", ["ag", "gggga", "aaag", "ago"])
def test_halves_are_joined_and_left_out_when_one_stops(pattern):
    check, lever = ImuCheck(MotionSettings()), np.eye(4)
    lever[0, 3] = 0.3
    sent = [Imu(n / 100, *PARTS[part]) for n, part in enumerate((pattern * 300)[:300] + "a" * 80)]
    used = [check.checked(Mounting(lever).to_body(sample)) for sample in sent]
    assert {sample[1:3] for sample in used[30:300]} == {(FORCE, RATE)}
    assert used[-1] is None and not check.problems


def test_an_ideal_gyro_that_reads_zero_is_no_half():
    check = ImuCheck(MotionSettings())
    sent = [Imu(n / 100, FORCE, RATE if n % 4 == 0 else NONE) for n in range(100)]
    assert [check.checked(sample) for sample in sent][1:] == sent[1:]
