"""The filters by name."""

import numpy as np

from rss_localization.errors import InputError
from rss_localization.sensors.link_model import MOST_OWN_STATES
from rss_localization.site.site import Site
from rss_localization.tracking.filters import bank
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.kalman import Kalman
from rss_localization.tracking.filters.particle import Particles, draw
from rss_localization.tracking.filters.shadowing import ShadowingParticles
from rss_localization.tracking.filters.unified import Unified
from rss_localization.tracking.filters.unscented import Unscented
from rss_localization.tracking.parameters import TrackerParameters
from rss_localization.tracking.settings import TrackerSettings

GAUSSIAN: dict[str, type[Unscented]] = {
    "unscented": Unscented,
    "kalman": Kalman,
    "unified": Unified,
}
MOST_SHADOWING_VALUES = 50_000_000


def start_filter(
    start: Hypotheses,
    site: Site,
    settings: TrackerSettings,
    parameters: TrackerParameters,
    rng: np.random.Generator,
) -> Belief:
    """The first belief."""
    if settings.filter in GAUSSIAN:
        components = bank.first_bank(start, settings.typical_speed, parameters.bank)
        return GAUSSIAN[settings.filter](components, parameters.bank)
    kind = ShadowingParticles if settings.filter == "shadowing" else Particles
    states = draw(start, settings.particles, settings.typical_speed, rng)
    return kind.of(states, site, settings, parameters.particles)


def check_filter(site: Site, settings: TrackerSettings) -> None:
    """Raise if the filter cannot work on this site."""
    sources, order = len(site.ids), settings.shadowing_order
    if settings.filter in ("shadowing", "unified") and settings.rssi_model == "distances":
        raise InputError(f"the {settings.filter} filter needs rssi_model to be map")
    if settings.rssi_model == "distances" and not site.distances.rows:
        raise InputError("the site has no distance models: calibrate with anchors and a survey")
    if settings.filter == "shadowing":
        if sources > MOST_OWN_STATES:
            raise InputError(f"the shadowing filter takes {MOST_OWN_STATES} sources, not {sources}")
        if settings.particles * order * (sources + 4 * order) > MOST_SHADOWING_VALUES:
            raise InputError(
                "the shadowing filter is too large: lower particles or shadowing_order"
            )
