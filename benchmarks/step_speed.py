"""One filter step with 12 anchors, beside Stone Soup and FilterPy.

All use constant velocity and log-distance RSSI. Ours estimates 14 radio biases, so each peer has
those as states. Ours also weighs six modes and each source's faults, which a single peer filter
does not. So FilterPy is timed as six interacting filters too. The timed steps follow as many
untimed ones, in which the start's hypotheses merge.
"""

import datetime
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import best_time
from rss_localization.arrays import Floats
from rss_localization.motion.constant_velocity import Coast
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Scan
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import TrackerSettings
from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.filters.selection import start_filter
from rss_localization.tracking.modes import COUNT, LEVELS, Motion
from rss_localization.tracking.parameters import TrackerParameters

STEPS, PERIOD, PARTICLES, NOISE = 200, 0.1, 5000, 4.0
BIASES, BIAS_DRIFT = 14, 4e-4  # dB^2/s
ANCHORS = 7.0 * np.indices((4, 3)).reshape(2, -1).T
START = np.array([9.0, 0.0, 6.0, 0.0])  # x, its speed, y, its speed


def expected_rssi(xy: Floats) -> Floats:
    """From (2, N) to (anchors, N)."""
    return np.asarray(-48 - 10 * np.log10(((ANCHORS[:, :, None] - xy) ** 2).sum(axis=1) + 0.09))


def measured(states: Floats) -> Floats:
    """The rows after the motion are the gain, the exponent's error, and each anchor's offset."""
    rssi = expected_rssi(states[0:4:2])
    return np.asarray(rssi + states[4] + states[5] * (rssi + 62) / 2 + states[6:])


READINGS = np.random.default_rng(0).normal(expected_rssi(START[::2, None]).T, NOISE, (STEPS, 12))


def _ours(name: str, effort: float = 1.0) -> Iterator[float]:
    site = calibrate(Anchors(tuple(map(str, range(12))), np.pad(ANCHORS, ((0, 0), (0, 1))))).site
    model, rng = RssiModel(site, 0.0), np.random.default_rng(0)
    settings = TrackerSettings(filter=name, particles=PARTICLES)
    belief = start_filter(
        Hypotheses(START[::2, None], np.ones(1), 1.0), site, settings, TrackerParameters(), rng
    )
    motion, ones = Motion(PERIOD, [Coast(PERIOD, 0.5)], LEVELS, 0.5), np.ones(12)
    scan = Scan(
        0.0,
        model,
        model.bias_prior(NOISE**2),
        np.arange(12),
        ones,
        NOISE**2 * ones,
        ones,
        PERIOD * ones,
    )
    for values in cycle(READINGS):
        belief = belief.predict(motion, effort, rng, trace=False)[0]
        belief = belief.hear(scan._replace(values=values))
        yield belief.moments.mean[0]


def _stone_soup() -> Iterator[float]:
    from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
    from stonesoup.models.transition import linear
    from stonesoup.predictor.particle import ParticlePredictor
    from stonesoup.resampler.particle import ESSResampler
    from stonesoup.types.array import StateVectors
    from stonesoup.types.detection import Detection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import ParticleState
    from stonesoup.updater.particle import ParticleUpdater

    class Strengths(NonLinearGaussianMeasurement):
        ndim_meas = 12

        def function(self, state: Any, noise: bool = False, **_: Any) -> Any:
            return StateVectors(measured(np.asarray(state.state_vector)))

    motion = linear.CombinedLinearGaussianTransitionModel(
        [linear.ConstantVelocity(0.05)] * 2 + [linear.RandomWalk(BIAS_DRIFT)] * BIASES
    )
    model = Strengths(ndim_state=4 + BIASES, mapping=(0, 2), noise_covar=NOISE**2 * np.eye(12))
    predictor, updater = ParticlePredictor(motion), ParticleUpdater(model, ESSResampler())
    start = np.pad(START, (0, BIASES))
    cloud = StateVectors(np.random.default_rng(0).normal(start, 1, (PARTICLES, len(start))).T)
    t = datetime.datetime(2020, 1, 1)
    state = ParticleState(cloud, log_weight=np.full(PARTICLES, -np.log(PARTICLES)), timestamp=t)
    for values in cycle(READINGS):
        t += datetime.timedelta(seconds=PERIOD)
        detection = Detection(values, timestamp=t, measurement_model=model)
        state = updater.update(SingleHypothesis(predictor.predict(state, timestamp=t), detection))
        yield state.mean[0, 0]


def _filterpy(modes: int) -> Iterator[float]:
    from filterpy.kalman import IMMEstimator, MerweScaledSigmaPoints, UnscentedKalmanFilter

    size = 4 + BIASES
    motion = np.eye(size)
    motion[0, 1] = motion[2, 3] = PERIOD
    filters = [
        UnscentedKalmanFilter(
            dim_x=size,
            dim_z=12,
            dt=PERIOD,
            hx=lambda state: measured(state[:, None])[:, 0],
            fx=lambda state, _: motion @ state,
            points=MerweScaledSigmaPoints(size, 0.5, 2, 0),
        )
        for _ in range(modes)
    ]
    for number, kalman in enumerate(filters):
        kalman.x, kalman.R = np.pad(START, (0, BIASES)), NOISE**2 * np.eye(12)
        kalman.Q = PERIOD * np.diag([0.05 * 2**-number] * 4 + [BIAS_DRIFT] * BIASES)
    switches = 0.99 * np.eye(modes) + 0.01 / modes
    estimator = IMMEstimator(filters, np.ones(modes), switches) if modes > 1 else filters[0]
    for values in cycle(READINGS):
        estimator.predict(None)
        estimator.update(values)
        yield estimator.x[0]


def _step_times(filters: Sequence[Iterator[float]]) -> Floats:
    """In ms. They take turns, since the machine's speed drifts, and the best turn counts."""

    def run(positions: Iterator[float]) -> None:
        assert np.isfinite(list(islice(positions, STEPS))).all()

    turns = [[best_time(partial(run, own), 1) for own in filters] for _ in range(4)]
    return np.asarray(1e3 * np.min(turns[1:], axis=0) / STEPS)


def steps(work: Path) -> Iterator[str]:
    """Predict, update and read the mean."""
    kept = TrackerParameters().pacing.settled_particles
    runs = _ours("particle", kept / PARTICLES), _ours("particle"), _stone_soup()
    settled, ours, peer = _step_times(runs)
    yield (
        f"particle step: {ours:.2f} ms, {peer / ours:.1f} times as fast as Stone Soup, and "
        f"{peer / settled:.1f} times with the {kept} of {PARTICLES} that a settled tracker keeps"
    )
    ours, single, interacting = _step_times([_ours("unscented"), _filterpy(1), _filterpy(COUNT)])
    yield (
        f"unscented step: {ours:.2f} ms, {single / ours:.1f} times as fast as "
        f"FilterPy with one mode, and {interacting / ours:.1f} times with as many"
    )
