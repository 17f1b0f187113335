"""The modes that every filter weighs against each other, as interacting multiple models.

In the first three all is well, and the motion is quieter or rougher than what has been learned.
In each of the others one thing has failed. A Markov chain switches between them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.motion.state import DRIFT, SCALE, SIZE, TURN_SCALE, VELOCITY, Move

QUIET, USUAL, ROUGH = range(3)
RADIO_CHANGE = 3  # all sources, or several, are becoming weaker or stronger together
SLIP = 4  # the robot does not move as dead reckoning says
GYRO_FAULT = 5  # the wheels give the turn, and the gyro does not
COUNT = 6
SOUND = slice(QUIET, ROUGH + 1)
# The Gauss-Hermite rule for a standard normal level of noise.
LEVELS = np.array([-(3**0.5), 0, 3**0.5, 0, 0, 0])
PRIOR = np.array([1, 4, 1, 0, 0, 0]) / 6


@dataclass(frozen=True)
class ModeParameters:
    """Rates are per second: of a fault's onset, and of its end."""

    level_time: float = 60.0  # s for which a level of noise lasts
    radio_change: tuple[float, float] = (2e-3, 0.3)
    slip: tuple[float, float] = (4e-4, 0.02)
    ranged_slip: float = 0.05  # share of that onset with ranges, whose evidence soon outweighs any
    gyro_fault: tuple[float, float] = (1e-3, 0.005)
    # Where only radios can show a slip, its onset grows with the share of time spent slipping.
    relapse: float = 0.8  # per second, at a share of 1
    relapse_time: float = 120.0  # s over which that share is taken
    pushed: float = 0.02  # per second, of a slip while the wheels rest and the strengths change
    disagreement: float = 10.0  # log likelihood per second against a sound wheel and gyro
    agreement: float = 5.0  # per radian, for a gyro that turns as the wheels do
    spinning: float = 0.25  # share of the wheels' turn, below which the gyro has seen none
    least_rate: float = 0.05  # rad/s less than that, so that the wheels' noise is no turn
    # After a slip the scales and the veer may have changed, by so many times their prior spread.
    slip_change: float = 3.0
    learning_time: float = 60.0  # s in which the usual level of noise follows the likeliest
    quietest: float = -4.0  # of the usual level, in NOISINESS
    # With no sensor, the usual level is a multiple of the speed that the track has shown.
    speed_factor: float = 3.0
    speed_window: float = 10.0  # s from place to place, so that the track's noise adds little
    speed_time: float = 30.0  # s for which a speed is remembered


class SlipCues(NamedTuple):
    """What the other sensors can show of a slip."""

    is_watched: bool = False  # by any sensor that could show one
    by_ranges: bool = False  # the position does not rest on the radio map
    unrest: float = 0.0  # as in `ReadingStream`

    def onset(self, tuning: ModeParameters, slipped: float, *, wheels_rest: bool) -> float:
        """Per second, after this share of the recent past in SLIP."""
        usual = tuning.slip[0] * (tuning.ranged_slip if self.by_ranges else 1.0)
        return usual + tuning.relapse * slipped + tuning.pushed * self.unrest * wheels_rest


class Motion(NamedTuple):
    """What happened between two updates, as each mode has it."""

    duration: float
    moves: Sequence[Move]  # by the best sensors
    levels: Floats  # each mode's NOISINESS
    speed: float  # m/s on each axis, of a robot that slips
    slipping: Sequence[Move] | None = None  # None where there is no sensor to fail
    by_wheels: Sequence[Move] | None = None
    log_likelihood: Floats | None = None  # of each mode, from the wheels against the gyro
    parameters: ModeParameters = ModeParameters()
    slip_onset: float = ModeParameters.slip[0]  # per second

    def moves_of(self, mode: int) -> Sequence[Move]:
        """Those of one mode."""
        own = self.slipping if mode == SLIP else self.by_wheels if mode == GYRO_FAULT else None
        return self.moves if own is None else own

    def groups(self) -> list[tuple[int, int, Sequence[Move]]]:
        """Runs of modes that share their moves: the first, the one after the last, the moves."""
        if self.slipping is None and self.by_wheels is None:
            return [(0, COUNT, self.moves)]
        return [(0, SLIP, self.moves), *((m, m + 1, self.moves_of(m)) for m in (SLIP, GYRO_FAULT))]

    def switches(self, probabilities: Floats, duration: float, *, has_gain: bool) -> Floats:
        """The chance of going from the column's mode to the row's within `duration`."""
        tuning, matrix = self.parameters, np.zeros((COUNT, COUNT))
        kept = math.exp(-duration / tuning.level_time)
        matrix[SOUND, SOUND] = kept * np.eye(3) + (1 - kept) * PRIOR[SOUND, None]
        levels = probabilities[SOUND] + 1e-9 * PRIOR[SOUND]
        levels /= levels.sum()
        for mode, (onset, end), is_possible in (
            (RADIO_CHANGE, tuning.radio_change, has_gain),
            (SLIP, (self.slip_onset, tuning.slip[1]), self.slipping is not None),
            (GYRO_FAULT, tuning.gyro_fault, self.by_wheels is not None),
        ):
            mixed = -math.expm1(-(onset + end) * duration)
            ended = mixed * end / (onset + end) if is_possible else 1.0
            matrix[mode, SOUND] = mixed * onset / (onset + end) * is_possible
            matrix[SOUND, mode], matrix[mode, mode] = ended * levels, 1 - ended
        return np.asarray(matrix / matrix.sum(axis=0))

    @property
    def is_reckoned(self) -> bool:
        """Whether a sensor measures it."""
        return self.slipping is not None

    @property
    def slip_std(self) -> Floats:
        """Of the change in each state as a slip begins."""
        std = np.zeros(SIZE)
        std[VELOCITY], std[SCALE : TURN_SCALE + 1] = self.speed, self.parameters.slip_change
        std[DRIFT] *= self.by_wheels is None  # with a gyro, it is that one's bias
        return std
