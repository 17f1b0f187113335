"""Matches a reading with its model, its source's place and its antenna."""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.measurements import Offset, Range, Reading, Rssi, Tdoa, is_heard
from rss_localization.sensors.body import Body
from rss_localization.sensors.learned_ranges import LearnedRanges
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.ranges import RangeModel, TdoaModel
from rss_localization.sensors.rssi import RssiModel
from rss_localization.sensors.scan import Heard
from rss_localization.site.site import Site
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.settings import TrackerSettings

MOST_ANTENNAS = 16
UNKNOWN_SOURCE = "unknown source"
SMALLEST_VARIANCE = 1e-6  # m^2


def link_models(
    site: Site, settings: TrackerSettings, parameters: TrackerParameters, height: float
) -> dict[type, LinkModel]:
    """The model of each kind of reading."""
    loss = settings.body_loss
    body = (
        Body(loss, 0.0)
        if loss
        else Body()
        if loss is None and settings.motion == "walking"
        else None
    )
    as_distances = settings.rssi_model == "distances" or (
        settings.filter == "kalman" and site.distances.rows
    )
    return {
        Rssi: LearnedRanges(site, height, parameters.rssi)
        if as_distances
        else RssiModel(site, height, body, parameters.rssi),
        Range: RangeModel(site.stated, height, settings.range_noise, parameters.ranges),
        Tdoa: TdoaModel(site.stated, height, settings.range_noise, parameters.ranges),
    }


class Intake:
    """Remembers the antennas, so that a stream of wrong frames cannot fill the memory."""

    def __init__(self) -> None:
        self._antennas: set[Offset] = set()

    def match(
        self, reading: Reading, source: int, model: LinkModel, centre: Floats | None
    ) -> Heard | str:
        """The reading as a filter takes it, or why it is of no use."""
        # Rounded as in a message, so that a table, a bag and a topic give the same track.
        if (converted := model.convert(source, float(np.float32(reading.value)))) is None:
            return why_unusable(reading)
        value, variance = converted
        if isinstance(reading, Range) and reading.variance:
            stated = float(np.float32(reading.variance))
            variance = min(max(stated, SMALLEST_VARIANCE), 1 / SMALLEST_VARIANCE)
        antenna = None
        if reading.antenna is not None and any(reading.antenna):
            antenna = round(reading.antenna[0], 2), round(reading.antenna[1], 2)
            if antenna not in self._antennas and len(self._antennas) >= MOST_ANTENNAS:
                return "too many antennas"
            self._antennas.add(antenna)
        return Heard(reading.t, source, value, model, centre, antenna, variance)


def why_unusable(reading: Reading) -> str:
    """The cause to count a reading under, if its model cannot use it."""
    if not isinstance(reading, Rssi):
        return "unusable range"
    return "no distance model" if is_heard(reading.value) else "not heard"
