"""The measurement model of a radio scan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, POSITION, SIZE
from rss_localization.sensors.biases import BiasPrior, ParticleBiases
from rss_localization.sensors.link_model import Prediction
from rss_localization.sensors.model import Linearisation, MeasurementModel, SquaredDistances
from rss_localization.sensors.moving_sources import predict_from_places
from rss_localization.sensors.robust import student_inflation
from rss_localization.sensors.scan import Scan, ScanNoise

# A Gauss-Hermite rule for the plane. A radio map is too rough for the usual five sigma points.
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
SIGMA_POINTS = np.array([(x, y) for x in _NODES for y in _NODES]).T
SIGMA_WEIGHTS = np.outer(_WEIGHTS, _WEIGHTS).ravel() / _WEIGHTS.sum() ** 2
_IDENTITY = np.eye(SIZE)


@dataclass(frozen=True)
class ScanModel(MeasurementModel):
    """Puts a scan's link model on the robot: at its antenna, with its noise and biases."""

    scan: Scan
    noise: ScanNoise
    bias: Floats | None = None  # the filter's estimate, for choosing among a place's Gaussians

    @property
    def bias_prior(self) -> BiasPrior:
        """That of the link model."""
        return self.scan.model.prior

    def select(self, rows: Ints | Flags) -> "ScanModel":
        """Of some of the readings."""
        return ScanModel(self.scan.select(rows), self.noise.select(rows), self.bias)

    def weighted(self, weights: Floats) -> "ScanModel":
        """With other powers on the readings' likelihoods."""
        return ScanModel(self.scan, self.noise._replace(weights=weights), self.bias)

    def at_antenna(self, states: Floats) -> Floats:
        """Columns of states, with the antenna's position in place of the robot's."""
        if self.scan.antenna is None:
            return states
        (ahead, left), moved = self.scan.antenna, states.copy()
        moved[POSITION] += [[ahead, -left], [left, ahead]] @ states[HEADING]
        return moved

    def predict(self, antennas: Floats) -> Prediction:
        """The readings expected in each column of `at_antenna` states."""
        scan, lasting = self.scan, self.noise.lasting_variance
        if scan.places:
            expected = predict_from_places(scan, self.noise.variance, self.bias, antennas[POSITION])
        else:
            expected = scan.model.predict(scan.sources, antennas)
        if lasting is not None:
            expected = replace(expected, map_variance=lasting[:, None].astype(np.float32))
        if scan.model.is_relative:
            mean = expected.mean - expected.mean.mean(axis=0)
            expected = replace(expected, mean=mean + np.float32(scan.values.mean()), slope=mean)
        return expected

    def log_likelihood(
        self, states: Floats, biases: ParticleBiases | None
    ) -> tuple[Floats, ParticleBiases]:
        """With the biases integrated out."""
        assert biases is not None
        antennas = self.at_antenna(states)
        return biases.update(self.scan, self.noise, self.predict(antennas), antennas[POSITION])

    def linearise(self, state: Gaussian) -> Linearisation:
        """By regression over sigma points of the antenna's position, which alone is nonlinear."""
        to_antenna = self.at_antenna(_IDENTITY)[POSITION]
        (xx, xy), (_, yy) = (to_antenna @ state.covariance @ to_antenna.T).tolist()
        a = math.sqrt(xx + 1e-12)
        b, c = xy / a, math.sqrt(max(yy - (xy / a) ** 2, 0.0) + 1e-12)
        points = (to_antenna @ state.mean)[:, None] + [[a, 0.0], [b, c]] @ SIGMA_POINTS
        prediction = self.predict(placed(state.mean, points))
        expected = prediction.mean @ SIGMA_WEIGHTS
        away = prediction.mean - expected[:, None]
        tilt = (away * SIGMA_WEIGHTS) @ SIGMA_POINTS.T
        # What the linear fit misses lasts as long as the map's error does, and counts as such.
        noise, missed = self.noise, (away - tilt @ SIGMA_POINTS) ** 2
        lasting = noise.map_scale * prediction.map_variance + prediction.place_variance
        return Linearisation(
            self.scan.values - expected,
            tilt @ [[1 / a, 0.0], [-b / (a * c), 1 / c]] @ to_antenna,
            noise.variance + (lasting + missed) @ SIGMA_WEIGHTS,
            self.bias_jacobian(prediction.slope @ SIGMA_WEIGHTS),
            noise.weights,
            noise.skew,
            noise.tail,
        )

    def bias_jacobian(self, slope: Floats) -> Floats:
        """Of the readings, given each one's predicted slope."""
        own, sources = len(self.bias_prior.source_std), self.scan.sources
        jacobian = np.zeros((len(sources), 2 + own))
        jacobian[:, 0], jacobian[:, 1] = 1, slope
        if own:
            jacobian[np.arange(len(sources)), 2 + sources] = 1
        return jacobian

    def squared_distances(self, state: Gaussian) -> SquaredDistances | None:
        """None for RSSI on a map, and for differences of distances."""
        scan, noise, antenna = self.scan, self.noise, self.at_antenna(state.mean[:, None])
        if scan.places:
            centres = np.array([place.means[0] for place in scan.places])
            clearances = np.array([place.clearance for place in scan.places])
        else:
            centres, clearances = scan.model.locate(scan.sources)
        across, spread = antenna[POSITION, 0] - centres, np.trace(state.head(2).covariance)
        expected, prediction = (across**2).sum(axis=1) + clearances**2, self.predict(antenna)
        lasting = noise.map_scale * prediction.map_variance + prediction.place_variance
        size, variance = expected + spread, noise.variance + np.ravel(lasting)
        if (measured := scan.model.to_squared_distance(scan.values, variance, size)) is None:
            return None
        residual, variance = measured[0] - expected, measured[1]
        inflation = student_inflation(residual**2 / (variance + 4 * size * spread), noise.tail)
        variance = variance * np.maximum(inflation, 1.0) / noise.weights
        return SquaredDistances(scan.sources, np.column_stack([2 * across, residual, variance]))

    def radio_scan(self) -> "ScanModel":
        """Itself."""
        return self


def placed(state: Floats, xy: Floats) -> Floats:
    """Columns of one state, at each of (2, N) positions."""
    states = np.empty((SIZE, xy.shape[1]))
    states[POSITION], states[2:] = xy, state[2:SIZE, None]
    return states
