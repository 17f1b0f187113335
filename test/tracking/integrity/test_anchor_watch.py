import numpy as np
import pytest

from benchmarks import anchor_faults
from rss_localization.sensors.link_model import LinkNoise
from rss_localization.tracking.integrity.anchor_watch import AROUND, AnchorWatch, unexplained
from rss_localization.tracking.readings.noise_learning import LearnedNoise

SIX, ANGLES = np.arange(6), np.arange(6) * np.pi / 3
GRADIENTS = 4 * np.array([np.cos(ANGLES), np.sin(ANGLES)]).T  # dB per standard deviation
ONE = np.eye(6)[2]


def watched(*stretches):
    """After each (seconds, residuals) in turn, at 5 Hz."""
    watch, t = AnchorWatch(6), 0.0
    noise = LearnedNoise.start(LinkNoise(9.0, 1.0, 4.0, 3.0, 15.0, skew=-0.45))
    for seconds, residuals in stretches:
        for _ in range(5 * seconds):
            t += 0.2
            watch = watch.after(t, SIX, residuals, np.full(6, 5.0), GRADIENTS @ AROUND, noise)
    return watch


def test_the_test_statistic_is_that_of_a_gaussian_conditioned_on_the_others():
    rng = np.random.default_rng(0)
    values, variance, design = rng.normal(0, 3, 6), rng.uniform(1, 4, 6), rng.normal(0, 2, (3, 6))
    used, joint = SIX != 4, np.diag(variance) + design.T @ design
    for row, found in enumerate(unexplained(values, variance, design, used)):
        others = np.flatnonzero(used & (row != SIX))
        gain = np.linalg.solve(joint[np.ix_(others, others)], joint[others, row])
        spread = np.sqrt(joint[row, row] - gain @ joint[others, row])
        assert found == pytest.approx((values[row] - gain @ values[others]) / spread)


def test_a_fade_or_an_error_of_the_pose_raises_no_alarm():
    assert not watched((10, 0 * ONE), (3, -15 * ONE)).suspect.any()
    assert watched((60, 2 * GRADIENTS[:, 0])).trust.min() == 1


def test_a_suspect_is_cleared_once_it_fits_again():
    assert watched((15, 15 * ONE), (10, 0 * ONE)).suspect.tolist() == (ONE > 0).tolist()
    assert not watched((15, 15 * ONE), (90, 0 * ONE)).suspect.any()


@pytest.mark.slow
def test_one_wrong_anchor_of_six_is_named_and_does_little_harm():
    errors = {}
    for fault in anchor_faults.CHANGES:
        outcomes = [anchor_faults.measure(fault, seed) for seed in range(6)]  # each anchor once
        assert all(o.is_named == (fault != "none") and not o.other_problems for o in outcomes)
        assert all(o.is_called_silent == (fault == "dead") for o in outcomes)
        errors[fault] = np.mean([o.error for o in outcomes])
    growth = {fault: error / errors["none"] for fault, error in errors.items() if fault != "none"}
    assert np.mean([*growth.values()]) < 1.25, growth
    # A moved anchor pulls the pose for as long as it happens to fit: see docs/troubleshooting.md.
    assert growth.pop("moved") < 1.6 and max(growth.values()) < 1.25, growth
