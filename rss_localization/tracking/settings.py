"""Settings of the tracker."""

from dataclasses import dataclass

from rss_localization.motion.settings import MotionSettings
from rss_localization.settings import setting

FILTERS = ("particle", "unscented", "kalman", "unified", "shadowing")
FEWEST_PARTICLES = 100


@dataclass(frozen=True, kw_only=True)
class TrackerSettings(MotionSettings):
    """See docs/settings.md."""

    filter: str = setting("particle", "The estimator: see docs/methods.md.", choices=FILTERS)
    rssi_model: str = setting(
        "map",
        "Compare RSSI with the radio map, or turn it into distances. `kalman` prefers these.",
        choices=("map", "distances"),
    )
    height: float | None = setting(
        None,
        "The antenna's z in the anchors' frame. Unset: the survey's height, or else 0.",
        "m",
        (-10_000.0, 10_000.0),
    )
    body_loss: float | None = setting(
        None,
        "How much weaker a source is from behind than ahead. Unset: learned if walking, else 0.",
        "dB",
        (-30.0, 30.0),
    )
    seed: int = setting(0, "The same seed and inputs give the same track.", limits=(0, 2**32 - 1))
    particles: int = setting(
        2000, "Size of the particle filter.", limits=(FEWEST_PARTICLES, 100_000)
    )
    update_period: float = setting(
        0.1, "Readings within one period are fused together.", "s", (0.01, 2.0)
    )
    history: float = setting(
        10.0,
        "How late a measurement may come and still be fused. A WiFi scan takes seconds.",
        "s",
        (0.0, 30.0),
    )
    range_noise: float = setting(
        1.0, "Noise of one range: about 1 for WiFi round trip, 0.1 for UWB.", "m", (0.005, 50.0)
    )
    shadowing_order: int = setting(
        1, "Past places that the `shadowing` filter regresses on; 0: none.", limits=(0, 50)
    )
    shadowing_time: float = setting(
        60.0, "How long that filter expects shadowing to last at one place.", "s", (0.1, 1e9)
    )
    cross_correlation: float = setting(
        0.0, "That filter's correlation between two anchors' shadowing.", limits=(0.0, 0.95)
    )
    set_max_speed: float | None = setting(
        None,
        "If set, the status says when the pose leaves the statistical set for this top speed.",
        "m/s",
        (0.0, 100.0),
    )
