"""Guards the accuracy of the quick cases. Each limit is a little above the worst of five seeds."""

import pytest

from benchmarks import accuracy

LIMITS = {
    "flat": 0.75,
    "flat-smooth": 0.55,
    "flat-no-survey": 1.4,
    "hall": 1.4,
    "hall-smooth": 1.07,
    "gazebo": 0.8,
    "office": 1.5,
    "testbed": 2.55,
    "basement": 1.6,
    "corridors": 3.5,
}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("accuracy")


@pytest.mark.parametrize("case", LIMITS)
@pytest.mark.slow
def test_real_recordings(real_data, work, case):
    result = accuracy.measure(case, work, [], seed=0)
    assert result.mean < LIMITS[case] and result.coverage > 0.8
