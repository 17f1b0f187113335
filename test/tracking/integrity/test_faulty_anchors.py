import numpy as np
import pytest

from benchmarks import anchor_faults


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
