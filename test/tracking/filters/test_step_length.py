"""How time is cut into steps must not change what a filter believes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.motion.constant_velocity import Coast
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.state import POSITION
from rss_localization.site.walls import FREE, OCCUPIED, Walls
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.modes import LEVELS, SLIP, ModeParameters, Motion
from support.filters import BLANK, started

RNG = np.random.default_rng


@pytest.mark.parametrize("steps", [4, 8, 40])
def test_a_bank_slips_as_often_as_its_markov_chain_says(steps):
    belief, duration = started(Hypotheses(np.zeros((2, 1)), np.ones(1), 1.0, 0, 0.1, 1)), 4 / steps
    moves, (onset, end) = [Coast(duration, 0.5)], ModeParameters.slip
    for _ in range(1 + steps):  # the first mixes the modes, and then one in each second
        motion = Motion(duration, moves, LEVELS, 0.5, slipping=moves)
        belief = belief.predict(motion, 1.0, RNG(0), trace=False)[0]
    expected = onset / (onset + end) * -math.expm1(-(4 + duration) * (onset + end))
    assert belief.modes[SLIP] == pytest.approx(expected, rel=0.01)


def test_a_wall_counts_as_much_in_one_long_step_as_in_two_short_ones():
    grid = np.full((40, 40), FREE)
    grid[20, :20] = OCCUPIED
    site = replace(BLANK, walls=Walls(grid, 0.25, np.zeros(3)))
    places = np.array([[4.9, 4.9], [2.0, 8.0]])  # before the wall, and beside it

    def share_at_the_wall(steps):
        belief = started(Hypotheses(places, np.full(2, 0.5), 0.0, 0, 0, 1), filter="particle")
        belief, duration = replace(belief, site=site), 1 / steps
        moves = [Displacement(duration, duration, 0, 1, 0, 0, 0)]
        for _ in range(steps):
            motion = Motion(duration, moves, LEVELS, 0.5)
            belief = belief.predict(motion, 1.0, RNG(0), trace=False)[0]
        return belief.weights[belief.states[POSITION][1] < 5].sum()

    expected = 0.3**2 / (1 + 0.3**2)
    assert [share_at_the_wall(1), share_at_the_wall(2)] == pytest.approx(2 * [expected], abs=0.02)
