import math

import pytest

from rss_localization.nodes.outputs.corrections import Corrections

PARKED = 0.0, 0.0, 0.0


def shown(poses, correction_time=1.0, odometry=PARKED):
    """Map to odom for a parked robot's estimates, a tenth of a second apart."""
    corrections = Corrections(correction_time)
    return [corrections.map_to_odom(n / 10, pose, odometry) for n, pose in enumerate(poses)]


def test_a_small_correction_is_nearly_done_after_the_correction_time():
    xs = [x for x, _, _ in shown([PARKED] + [(0.4, 0.0, 0.0)] * 10)]
    assert xs == pytest.approx([0.4 * (1 - math.exp(-0.3 * n)) for n in range(11)])


@pytest.mark.parametrize(
    ("pose", "correction_time"), [((1.5, 0, 0), 1.0), ((0, 0, 1.0), 1.0), ((0.4, 0, 0), 0.0)]
)
def test_a_large_one_applies_at_once_as_all_do_by_default(pose, correction_time):
    assert shown([PARKED, pose], correction_time)[1] == pytest.approx(pose)


def test_many_small_ones_cannot_leave_tf_far_behind():
    x, _, yaw = shown([(0.3 * n, 0.0, 0.05 * n) for n in range(21)], 10.0)[-1]
    assert (x, yaw) == pytest.approx((6 - 0.5, 1 - 0.15))


def test_a_turn_far_from_the_origin_of_odom_does_not_move_the_robot():
    x, y, yaw = shown([PARKED, (0.0, 0.0, 0.1)], odometry=(100.0, 0.0, 0.0))[1]
    assert 0 < yaw < 0.05 and (x + 100 * math.cos(yaw), y + 100 * math.sin(yaw)) == pytest.approx(
        (0, 0), abs=1e-9
    )
