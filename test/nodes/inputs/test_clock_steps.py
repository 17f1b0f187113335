import pytest

from rss_localization.nodes.inputs.clock_steps import ClockSteps


def watched(looks, simulated=True):
    """`looks` are pairs of the node's clock and a steady one."""
    steps = ClockSteps()
    for now, steady in looks:
        if step := steps.watch(now, steady, simulated=simulated):
            steps.add(step)
    return steps


def ticking(*then):
    """A simulated clock at four times real speed, up to 102 at the real time 0.5."""
    return [*((100 + n / 10, n / 40) for n in range(21)), *then]


def test_a_step_of_the_systems_clock_is_measured_against_the_steady_one():
    steps = watched([(100, 0), (130, 30), (131.9, 31)], simulated=False)
    assert [steps.continuous(t) for t in (129, 131.9, 140)] == pytest.approx([129, 131, 139.1])
    steps.note_move(130, 132)
    assert steps.continuous(140) == pytest.approx(139.1)


@pytest.mark.parametrize(
    ("looks", "expected"),
    [
        (ticking((162.1, 0.525)), 140),
        (ticking((162, 15.5)), 200),  # the node was held up
        ([(0, 0), (100, 0.1)], 200),  # the first tick
    ],
)
def test_a_simulated_clock_steps_only_if_it_outruns_its_pace(looks, expected):
    assert watched(looks).continuous(200) == pytest.approx(expected)


def test_a_step_is_taken_back_if_time_did_pass():
    measured, driven = (watched(ticking((162.1, 0.525))) for _ in range(2))
    measured.note_stamp(102.1)
    driven.note_move(90, 102)
    assert measured.continuous(200) == driven.continuous(200) == pytest.approx(140)
    measured.note_stamp(104)
    driven.note_move(102, 162.1)
    assert measured.continuous(200) == driven.continuous(200) == 200
