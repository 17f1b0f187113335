"""Radio readings on their way into a filter."""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.measurements import Offset
from rss_localization.motion.state import HEADING, POSITION, SIZE, VELOCITY
from rss_localization.sensors.link_model import (
    BiasPrior,
    LinkModel,
    Prediction,
    squared_distance_to,
)


class Heard(NamedTuple):
    """A reading that has been matched with its source."""

    t: float
    source: int
    value: float
    model: LinkModel
    centre: Floats | None = None  # as in `LinkModel.centres`, if the source has moved
    antenna: Offset | None = None
    variance: float = 0.0  # if the reading states its own


class LastingErrors(NamedTuple):
    """Each source's Gauss-Markov error, for a filter that keeps it as a state."""

    std: Floats
    kept: Floats  # its correlation with what it was at the source's last reading
    other_variance: Floats  # of all else in the reading, over its weight


class Scan(NamedTuple):
    """Readings of one kind and one antenna to fuse in one update. Arrays have a row per source."""

    t: float
    model: LinkModel
    prior: BiasPrior
    sources: Ints
    values: Floats
    variance: Floats  # besides the map's error, which the model predicts
    weights: Floats  # powers on the likelihoods, at most 1 where errors are correlated
    elapsed: Floats  # s since each source's last reading
    map_scale: float = 1.0  # on the model's map variance
    antenna: Offset | None = None
    centres: Floats | None = None  # of sources that have moved, and so have no map
    lasting: LastingErrors | None = None
    has_lasting_states: bool = False
    age: float = 0.0  # s by which the readings are older than `t`, on average

    def with_lasting_states(self) -> "Scan":
        """With the lasting errors among the biases, and no longer in the noise and the weights."""
        if self.lasting is None or len(self.prior.std) == 2:
            return self
        return self._replace(
            prior=self.prior.with_lasting_errors,
            variance=self.lasting.other_variance,
            weights=np.ones(len(self.sources)),
            map_scale=0.0,
            has_lasting_states=True,
        )

    @property
    def source_centres(self) -> Floats:
        """Rows of x, y and the height above the antenna."""
        return self.model.centres(self.sources) if self.centres is None else self.centres

    @property
    def lasting_rows(self) -> Ints:
        """Those of this scan's lasting errors, among the biases."""
        return 2 + self.model.source_count + self.sources

    def bias_jacobian(self, slope: Floats) -> Floats:
        """Of the readings by the biases, given each one's predicted slope."""
        jacobian, rows = np.zeros((len(slope), len(self.prior.std))), np.arange(len(slope))
        jacobian[:, 0], jacobian[:, 1] = 1, slope
        if len(self.prior.std) > 2:
            jacobian[rows, 2 + self.sources] = 1
        if self.has_lasting_states and self.lasting:
            jacobian[rows, self.lasting_rows] = self.lasting.std
        return jacobian

    def biased(self, expected: Prediction, bias: Floats) -> Floats:
        """The readings that are expected, given columns of biases."""
        mean = expected.mean + bias[0] + bias[1] * expected.slope
        if len(bias) > 2:
            mean += bias.take(2 + self.sources, 0)
        if self.has_lasting_states and self.lasting:
            mean += self.lasting.std[:, None].astype(np.float32) * bias.take(self.lasting_rows, 0)
        return np.asarray(mean)

    def at_antenna(self, states: Floats) -> Floats:
        """Columns of states, with the antenna's position at the readings' time for the robot's."""
        if self.antenna is None and not self.age:
            return states
        moved = states.copy()
        moved[POSITION] -= self.age * states[VELOCITY]
        if self.antenna:
            ahead, left = self.antenna
            moved[POSITION] += [[ahead, -left], [left, ahead]] @ states[HEADING]
        return moved

    def predict(self, states: Floats) -> Prediction:
        """The readings expected in each column of the robot's states."""
        model, antennas = self.model, self.at_antenna(states)
        if self.centres is None:
            expected = model.predict(self.sources, antennas)
        else:
            squared = squared_distance_to(self.centres, antennas[POSITION])
            expected = model.predict_at(self.sources, squared)
        if not model.is_relative:
            return expected
        mean = expected.mean - expected.mean.mean(axis=0)
        return expected._replace(mean=mean + np.float32(self.values.mean()), slope=mean)

    def total_variance(self, expected: Prediction) -> Floats:
        """Of each reading in each state."""
        own = self.variance[:, None].astype(np.float32)
        return np.asarray(np.float32(self.map_scale) * expected.map_variance + own)


def placed(state: Floats, xy: Floats) -> Floats:
    """Columns of one state, at each of (2, N) positions."""
    states = np.empty((SIZE, xy.shape[1]))
    states[POSITION], states[2:] = xy, state[2:SIZE, None]
    return states
