"""Settings of the tracker."""

from dataclasses import dataclass

from rss_localization.motion.settings import MotionSettings
from rss_localization.settings import setting

FILTERS = ("particle", "unscented")


@dataclass(frozen=True, kw_only=True)
class TrackerSettings(MotionSettings):
    """See docs/settings.md."""

    filter: str = setting(
        "particle", "The estimator. `unscented` is cheaper and ignores walls.", choices=FILTERS
    )
    height: float | None = setting(
        None,
        "The antenna's z in the anchors' frame. Unset: the survey's height, or else 0.",
        "m",
        (-10_000.0, 10_000.0),
    )
    seed: int = setting(0, "The same seed and inputs give the same track.", limits=(0, 2**32 - 1))
    particles: int = setting(2000, "Size of the particle filter.", limits=(100, 100_000))
    update_period: float = setting(
        0.1, "Readings within one period are fused together.", "s", (0.01, 2.0)
    )
    history: float = setting(
        3.0, "How late a measurement may come and still be fused at its time.", "s", (0.0, 30.0)
    )
    range_noise: float = setting(
        1.0, "Noise of one range: about 1 for WiFi round trip, 0.1 for UWB.", "m", (0.005, 50.0)
    )
