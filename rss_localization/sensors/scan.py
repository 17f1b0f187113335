"""Readings on their way into a filter."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.measurements import Offset
from rss_localization.motion.state import HEADING, POSITION
from rss_localization.sensors.body import Body
from rss_localization.sensors.link_model import LinkModel, Prediction, squared_distance_to


@dataclass(frozen=True)
class Place:
    """Where a moving source is: in one of K Gaussians, the likeliest first."""

    means: Floats  # (K, 2)
    covariances: Floats  # (K, 2, 2)
    clearance: float  # above the antenna


class Heard(NamedTuple):
    """A reading that has been matched with its source."""

    t: float
    source: int
    value: float
    model: LinkModel
    place: Place | None = None  # None for a source that stays where the site has it
    antenna: Offset | None = None
    variance: float = 0.0  # if the reading states its own


@dataclass(frozen=True)
class Scan:
    """Readings of one kind to fuse in one update, at most one per source."""

    model: LinkModel
    sources: Ints
    values: Floats
    noise_variance: Floats
    weights: Floats  # powers on the likelihoods, at most 1 where errors are correlated
    map_scale: float = 1.0  # on the model's map variance
    skew: float = 0.0
    places: tuple[Place, ...] = ()  # for all sources or for none
    bias: Floats | None = None  # the filter's estimate, for choosing among a place's Gaussians
    antenna: Offset | None = None
    lasting_variance: Floats | None = None  # stands for the map's, where readings state their own
    t: float = 0.0
    unshadowed_variance: Floats | None = None  # weighted noise, if a filter tracks the shadowing
    body: Body | None = None
    heading: Floats | None = None  # the filter's estimate, as a column, for the body's shadow

    def select(self, rows: Ints | Flags) -> "Scan":
        """Some of the readings."""
        rows = np.arange(len(self.sources))[rows]
        return replace(
            self,
            sources=self.sources[rows],
            values=self.values[rows],
            noise_variance=self.noise_variance[rows],
            weights=self.weights[rows],
            places=self.places and tuple(self.places[row] for row in rows),
            lasting_variance=_rows_of(self.lasting_variance, rows),
            unshadowed_variance=_rows_of(self.unshadowed_variance, rows),
        )

    def antenna_positions(self, states: Floats) -> Floats:
        """Where the antenna is for each column of motion states."""
        if self.antenna is None:
            return states[POSITION]
        ahead, left = self.antenna
        return np.asarray(states[POSITION] + [[ahead, -left], [left, ahead]] @ states[HEADING])

    def predict(self, xy: Floats, headings: Floats | None = None) -> Prediction:
        """The readings expected with the antenna at (2, N) positions."""
        expected = self._from_places(xy) if self.places else self.model.predict(self.sources, xy)
        facing = self.heading if headings is None else headings
        if self.body and facing is not None:
            shaded = expected.mean + self.body.gain(self.sources, xy, facing)
            expected = replace(expected, mean=shaded)
        if self.lasting_variance is not None:
            lasting = self.lasting_variance[:, None].astype(np.float32)
            expected = replace(expected, map_variance=lasting)
        if self.model.is_relative:
            mean = expected.mean - expected.mean.mean(axis=0)
            expected = replace(expected, mean=mean + np.float32(self.values.mean()), slope=mean)
        return expected

    def _from_places(self, xy: Floats) -> Prediction:
        """Each position takes the Gaussian that fits best.

        Their weights are left out. Those hold what this robot told the source before, and would
        come back as new evidence at each reading.
        """
        counts = [len(place.means) for place in self.places]
        owner = np.repeat(np.arange(len(counts)), counts)
        means = np.vstack([place.means for place in self.places])
        xx, xy_, _, yy = (
            np.vstack([p.covariances for p in self.places]).reshape(-1, 4, 1).swapaxes(0, 1)
        )
        clearance = np.array([place.clearance for place in self.places])[owner]
        east, north = xy[:, None] - means.T[:, :, None]
        along = (xx * east**2 + 2 * xy_ * east * north + yy * north**2) / (
            east**2 + north**2 + 1e-12
        )
        sources, squared = self.sources[owner], squared_distance_to(means, clearance, xy)
        expected = self.model.predict_at(
            sources, squared + (xx + yy - along).clip(0).astype(np.float32)
        )
        blur = (along * self.model.squared_gradient(sources, squared + xx + yy)).astype(np.float32)
        if len(owner) == len(counts):
            return replace(expected, place_variance=blur)
        mean = expected.mean if self.bias is None else expected.biased(sources, self.bias[:, None])
        variance = blur + expected.map_variance + self.noise_variance[owner, None]
        costs = (self.values[owner, None] - mean) ** 2 / variance + np.log(variance)
        best = np.array([np.argmin(costs[owner == row], axis=0) for row in range(len(counts))])
        best += (np.cumsum(counts) - counts)[:, None]
        mean, slope, mapped, blur = (
            np.take_along_axis(np.broadcast_to(part, blur.shape), best, axis=0)
            for part in (expected.mean, expected.slope, expected.map_variance, blur)
        )
        return Prediction(mean, slope, mapped, place_variance=blur)


def _rows_of(values: Floats | None, rows: Ints) -> Floats | None:
    return None if values is None else values[rows]
