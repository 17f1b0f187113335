"""Settings of the planning tools."""

from dataclasses import dataclass

from rss_localization.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class PlanSettings(Settings):
    """See docs/settings.md."""

    kind: str = setting("rssi", "What the radios measure.", choices=("rssi", "range"))
    rssi_noise: float = setting(4.0, "Error of RSSI, shadowing included.", "dB", (0.1, 30.0))
    exponent: float = setting(2.2, "Path-loss exponent.", limits=(0.5, 8.0))
    range_noise: float = setting(0.2, "Error of a range.", "m", (0.005, 50.0))
    reach: float = setting(30.0, "Radios farther apart have no link.", "m", (0.01, 1e6))
    dimensions: int = setting(2, "With 3, the nodes' z is unknown too.", limits=(2, 3))
    height: float | None = setting(
        None, "The z of what is to be placed. Unset: the anchors'.", "m", (-10_000.0, 10_000.0)
    )
