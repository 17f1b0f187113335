"""Turns a site and the settings into bounds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from rss_localization.arrays import Floats, Ints
from rss_localization.bounded.contractor import Links
from rss_localization.bounded.intervals import Interval, around_zero
from rss_localization.bounded.paving import PavingParameters
from rss_localization.bounded.settings import BoundSettings
from rss_localization.models import path_loss
from rss_localization.sensors import rssi as rssi_model
from rss_localization.site.site import Site


@dataclass(frozen=True)
class BoundParameters:
    """The bounds that `BoundSettings` leaves open.

    The first four are empirical: the tightest that held 97% of the truth on two surveyed sites.
    """

    sigmas: float = 1.62  # standard deviations in a reading's bound
    outlier_share: float = 0.03  # of the readings, which break it
    risk: float = 0.1  # share of the updates with more outliers than allowed, were they independent
    surveyed_gain: float = 3.0  # dB by which a receiver may differ from the survey's
    surveyed_margin: float = 1.0  # m around the survey; empirical
    # dBm at 1 m, from weak BLE to strong WiFi
    unsurveyed_power: tuple[float, float] = (-75.0, -20.0)
    unsurveyed_exponent: tuple[float, float] = (1.2, 4.0)  # from a corridor to many walls
    surveyed_source_std: float = 1.0  # dB, of one source's power; empirical
    unsurveyed_source_std: float = 2.5  # dB; empirical
    window: float = 2.0  # s over which readings are averaged; empirical
    longest_odometry_gap: float = 1.0  # s; across a longer one, the path may be far from straight
    # an unknown exponent is tried in such slices, so that all sources share one
    tilt_slice: float = 0.25
    paving: PavingParameters = PavingParameters()


class Assumptions:
    """A reading is (power + gain) - (exponent + tilt) * 10 log10(distance), within an error.

    `power` and `exponent` are known for each source. All share the unknown `gain` and `tilt`.
    """

    def __init__(
        self, site: Site, settings: BoundSettings, parameters: BoundParameters = BoundParameters()
    ) -> None:
        self.site, self.settings, self.parameters = site, settings, parameters
        self.window = settings.window or max(
            settings.period, parameters.window * (settings.rssi_error is None)
        )
        surveyed, margin = bool(site.surveyed.any()), settings.margin
        if margin is None:
            margin = parameters.surveyed_margin if surveyed else site.margin
        self.area = Interval.of(*site.bounds) + around_zero(0.1 if site.walls else margin)
        self.power, self.gain = site.power, around_zero(parameters.surveyed_gain)
        if settings.power_min is not None or not surveyed:
            given = (settings.power_min, settings.power_max)
            self.power = np.zeros_like(site.power)
            self.gain = Interval.of(*parameters.unsurveyed_power if None in given else given)
        self.exponent, self.tilt = site.exponent, Interval.of(0.0)
        if settings.exponent_min is not None or not surveyed:
            given = (settings.exponent_min, settings.exponent_max)
            self.exponent = np.zeros_like(site.exponent)
            self.tilt = Interval.of(*parameters.unsurveyed_exponent if None in given else given)
        self.uses_map = surveyed and settings.power_min is None and settings.exponent_min is None
        height = rssi_model.antenna_height(site, settings.height)
        clearance = Interval.of(rssi_model.clearances(site, height))
        self.vertical = clearance.square() + self.uses_map * path_loss.NEAR_FIELD**2

    @property
    def prior(self) -> Interval:
        """Of x, y, gain and tilt."""
        return Interval.stack([self.area[0], self.area[1], self.gain, self.tilt])

    def error(self, count: Floats, known: Floats | float = 0.0) -> Floats:
        """The bound for a mean of `count` readings, where the map explains the share `known`."""
        if self.settings.rssi_error is not None:
            return np.full(np.broadcast(count, known).shape, self.settings.rssi_error)
        noise, parameters = self.site.noise, self.parameters
        own = parameters.surveyed_source_std if self.uses_map else parameters.unsurveyed_source_std
        lasting = noise.fading_std**2 + noise.shadowing_std**2 * (1 - known) + own**2
        return np.asarray(parameters.sigmas * np.sqrt(lasting + noise.reading_std**2 / count))

    def outliers(self, sources: int) -> int:
        """How many of so many may break their bound."""
        if self.settings.outliers is not None or self.settings.rssi_error is not None:
            return int(self.settings.outliers or 0)
        chance_of_more = bdtrc(np.arange(sources + 1), sources, self.parameters.outlier_share)
        return int(np.argmax(chance_of_more <= self.parameters.risk))

    def links(self, sources: Ints, means: Floats, counts: Floats) -> Links:
        """Mean readings as constraints on the path loss alone."""
        excess = Interval.of(means) - self.power[sources] + around_zero(self.error(counts))
        centres = self.site.centres[sources, :2].T
        return Links(centres, self.vertical[sources], self.exponent[sources], excess)
