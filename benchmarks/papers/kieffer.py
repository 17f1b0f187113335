"""Kieffer (2009), 3.1 and 3.2, in the centralised and the distributed form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats
from rss_localization.bounded import BoundSettings, Enclosure
from rss_localization.bounded.assumptions import Assumptions
from rss_localization.bounded.sensor import Sensor
from rss_localization.bounded.source import SourceState, enclose
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors

POWER, EXPONENT, ERROR, PERIOD, REACH = 20.0, 2.0, 4.0, 0.5, 15.0
KNOWN = BoundSettings(
    rssi_error=ERROR,
    power_min=POWER,
    power_max=POWER,
    exponent_min=EXPONENT,
    exponent_max=EXPONENT,
    max_boxes=2000,
)


@dataclass(frozen=True)
class Step:
    """The results at one time."""

    truth: Floats
    centralised: Enclosure
    distributed: list[Enclosure]
    closest: Floats

    @property
    def holds_truth(self) -> bool:
        """Whether every set is guaranteed, and rightly so."""
        sets = self.centralised, *self.distributed
        return all(found.guaranteed and not found.distance_to(*self.truth) for found in sets)

    @property
    def estimates(self) -> list[Floats]:
        """The middles of the two forms' hulls, and the sensor with the strongest reading."""
        hulls = np.array([self.centralised.hull, self.distributed[0].hull])
        return [*hulls.reshape(2, 2, 2).mean(axis=2), self.closest]


def _follow(
    xy: Floats, field: Floats, path: Floats, rssi: Floats, settings: BoundSettings, cycles: int
) -> Iterator[Step]:
    """Neighbours exchange boxes for as many rounds as the graph's diameter."""
    ids, everyone = tuple(map(str, range(len(xy)))), np.arange(len(xy))
    site = calibrate(Anchors(ids, np.pad(xy, ((0, 0), (0, 1))))).site
    assumptions, linked = Assumptions(replace(site, bounds=field), settings), cdist(xy, xy) <= REACH
    rounds = int(shortest_path(linked, unweighted=True).max())
    sensors, state = [Sensor(name, assumptions) for name in ids], None
    for t, truth, values in zip(PERIOD * np.arange(len(path)), path, rssi, strict=True):
        prior = state.predict(t, assumptions) if state else assumptions.prior
        found = enclose(
            t, prior, assumptions.links(everyone, values, np.ones(len(xy))), assumptions
        )
        assert found is not None
        start = replace(SourceState.start(t, assumptions), box=found[0])
        state = state.corrected(t, found[0], settings) if state else start
        for sensor, row in zip(sensors, everyone[:, None], strict=True):
            sensor.begin(t, assumptions.links(row, values[row], np.ones(1)))
        for _ in range(cycles):
            for sensor in sensors:
                sensor.contract()
            for _ in range(rounds):
                sent = [sensor.claims for sensor in sensors]
                for sensor, near in zip(sensors, linked, strict=True):
                    for neighbour in np.flatnonzero(near):
                        sensor.receive(sent[neighbour])
        yield Step(truth, found[1], [sensor.end() for sensor in sensors], xy[values.argmax()])


def _readings(path: Floats, xy: Floats, rng: np.random.Generator) -> Floats:
    exact = POWER - 10 * EXPONENT * np.log10(cdist(path, xy))
    return np.asarray(exact + rng.uniform(-ERROR, ERROR, exact.shape))


def static(seed: int, *, power_known: bool) -> Iterator[Step]:
    """2,000 sensors on 100 x 100 m. Those above 10 dBm take part, and at least the best three."""
    rng, source = np.random.default_rng(seed), np.array([[50.0, 50.0]])
    xy = rng.uniform(0, 100, (2000, 2))
    rssi = _readings(source, xy, rng)
    part = rssi[0] >= min(10.0, np.sort(rssi[0])[-3])
    settings = replace(KNOWN, exponent_max=4.0)
    if not power_known:
        settings = replace(settings, power_min=10 * np.log10(50), power_max=10 * np.log10(200))
    return _follow(xy[part], np.array([[0.0, 0], [100, 100]]), source, rssi[:, part], settings, 5)


def tracking(seed: int, steps: int = 40) -> Iterator[Step]:
    """25 sensors on 50 x 50 m, and a source whose acceleration is within 0.5 m/s^2."""
    rng, xy = np.random.default_rng(seed), 12.5 * (np.indices((5, 5)).reshape(2, -1).T - 2.0)
    velocity = (PERIOD * rng.uniform(-0.5, 0.5, (steps, 2))).cumsum(axis=0)
    path = 5 + PERIOD * (velocity.cumsum(axis=0) - velocity / 2)
    settings = replace(KNOWN, max_speed=10.0, max_acceleration=0.5)
    field = np.array([[-100.0, -100], [100, 100]])
    return _follow(xy, field, path, _readings(path, xy, rng), settings, 1)


SCENARIOS: dict[str, Callable[[int], Iterator[Step]]] = {
    "static, power unknown": partial(static, power_known=False),
    "static, power known": partial(static, power_known=True),
    "tracking": tracking,
}
