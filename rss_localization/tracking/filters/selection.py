"""The filters by name."""

import numpy as np

from rss_localization.errors import InputError
from rss_localization.sensors.biases import MOST_OWN_OFFSETS
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.kalman import Kalman
from rss_localization.tracking.filters.particle import Particles
from rss_localization.tracking.filters.shadowing import ShadowingParticles
from rss_localization.tracking.filters.unified import Unified
from rss_localization.tracking.filters.unscented import Unscented
from rss_localization.tracking.settings import TrackerSettings

GAUSSIAN: dict[str, type[Unscented]] = {
    "unscented": Unscented,
    "kalman": Kalman,
    "unified": Unified,
}
MOST_SHADOWING_VALUES = 50_000_000


def start_filter(
    start: Hypotheses, site: Site, settings: TrackerSettings, rng: np.random.Generator
) -> Belief:
    """The first belief."""
    if settings.filter in GAUSSIAN:
        return GAUSSIAN[settings.filter].start(start, site, settings.typical_speed)
    kind = ShadowingParticles if settings.filter == "shadowing" else Particles
    return kind.start(start, site, settings, rng)


def check_filter(site: Site, settings: TrackerSettings) -> None:
    """Raise if the filter cannot work on this site."""
    sources, order = len(site.ids), settings.shadowing_order
    if settings.filter in ("shadowing", "unified") and settings.rssi_model == "distances":
        raise InputError(f"the {settings.filter} filter needs rssi_model to be map")
    if settings.rssi_model == "distances" and not site.distances.rows:
        raise InputError("the site has no distance models: calibrate with anchors and a survey")
    if settings.filter == "shadowing":
        if sources > MOST_OWN_OFFSETS:
            raise InputError(
                f"the shadowing filter takes {MOST_OWN_OFFSETS} sources, not {sources}"
            )
        if settings.particles * order * (sources + 4 * order) > MOST_SHADOWING_VALUES:
            raise InputError(
                "the shadowing filter is too large: lower particles or shadowing_order"
            )
