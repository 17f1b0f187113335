"""Turns a site and the settings into bounds."""

import numpy as np
from scipy.special import bdtrc

from rss_localization.arrays import Floats, Ints
from rss_localization.bounded.contractor import Links
from rss_localization.bounded.intervals import Interval, around_zero
from rss_localization.bounded.settings import BoundSettings
from rss_localization.sensors import rssi as rssi_model
from rss_localization.site import path_loss
from rss_localization.site.site import Site

# The first four are the tightest that held 97% of the truth on both surveyed recordings. Enough
# outliers are allowed that, if they were independent, a share RISK of the updates would have more.
SIGMAS, OUTLIER_SHARE, RISK = 1.62, 0.03, 0.1
SURVEYED_GAIN = 3.0  # dB by which a receiver may differ from the survey's
SURVEYED_MARGIN = 1.0  # m
UNSURVEYED_POWER, UNSURVEYED_EXPONENT = (-75.0, -20.0), (1.2, 4.0)
SURVEYED_SOURCE_STD, UNSURVEYED_SOURCE_STD = 1.0, 2.5  # dB, of one source's power
WINDOW = 2.0  # s


class Assumptions:
    """A reading is (power + gain) - (exponent + tilt) * 10 log10(distance), within an error.

    `power` and `exponent` are known for each source. All share the unknown `gain` and `tilt`.
    """

    def __init__(self, site: Site, settings: BoundSettings) -> None:
        self.site, self.settings = site, settings
        self.window = settings.window or max(
            settings.period, WINDOW * (settings.rssi_error is None)
        )
        surveyed, margin = bool(site.surveyed.any()), settings.margin
        if margin is None:
            margin = SURVEYED_MARGIN if surveyed else site.margin
        self.area = Interval.of(*site.bounds) + around_zero(0.1 if site.walls else margin)
        self.power, self.gain = site.power, around_zero(SURVEYED_GAIN)
        if settings.power_min is not None or not surveyed:
            given = (settings.power_min, settings.power_max)
            self.power = np.zeros_like(site.power)
            self.gain = Interval.of(*UNSURVEYED_POWER if None in given else given)
        self.exponent, self.tilt = site.exponent, Interval.of(0.0)
        if settings.exponent_min is not None or not surveyed:
            given = (settings.exponent_min, settings.exponent_max)
            self.exponent = np.zeros_like(site.exponent)
            self.tilt = Interval.of(*UNSURVEYED_EXPONENT if None in given else given)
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
        noise = self.site.noise
        own = SURVEYED_SOURCE_STD if self.uses_map else UNSURVEYED_SOURCE_STD
        lasting = noise.fading_std**2 + noise.shadowing_std**2 * (1 - known) + own**2
        return np.asarray(SIGMAS * np.sqrt(lasting + noise.reading_std**2 / count))

    def outliers(self, sources: int) -> int:
        """How many of so many may break their bound."""
        if self.settings.outliers is not None or self.settings.rssi_error is not None:
            return int(self.settings.outliers or 0)
        return int(np.argmax(bdtrc(np.arange(sources + 1), sources, OUTLIER_SHARE) <= RISK))

    def links(self, sources: Ints, means: Floats, counts: Floats) -> Links:
        """Mean readings as constraints on the path loss alone."""
        excess = Interval.of(means) - self.power[sources] + around_zero(self.error(counts))
        centres = self.site.centres[sources, :2].T
        return Links(centres, self.vertical[sources], self.exponent[sources], excess)
