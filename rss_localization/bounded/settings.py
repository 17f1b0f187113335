"""The assumptions that a set rests on."""

from dataclasses import dataclass

from rss_localization.errors import InputError
from rss_localization.settings import Settings, setting

STATISTICAL = (
    "these sets are statistical, whatever their status: the default bounds held the truth about "
    "97% of the time where they were fitted. For a guarantee, set rssi_error: see docs/sets.md"
)


@dataclass(frozen=True, kw_only=True)
class BoundSettings(Settings):
    """See docs/settings.md."""

    height: float | None = setting(
        None, "The antenna's z. Unset: the survey's height, or else 0.", "m", (-10_000.0, 10_000.0)
    )
    max_speed: float = setting(1.0, "The antenna never moves faster.", "m/s", (0.0, 100.0))
    max_acceleration: float | None = setting(
        None, "On each axis, for a source among sensors. Unset: any.", "m/s^2", (0.0, 1000.0)
    )
    odometry_error: float = setting(
        0.3, "Share by which a path may be longer than its odometry.", limits=(0.0, 100.0)
    )
    odometry_slip: float = setting(
        0.1, "Speed that odometry may miss besides.", "m/s", (0.0, 100.0)
    )
    rssi_error: float | None = setting(
        None,
        "Bound on a mean reading's error. Unset: a statistical one, which is no guarantee.",
        "dB",
        (0.0, 100.0),
    )
    outliers: float | None = setting(
        None,
        "Sources that may break that bound at once. Unset: 0 with rssi_error, else from the noise.",
        limits=(0, 10_000),
    )
    power_min: float | None = setting(
        None, "RSSI at 1 m. Give both bounds or neither. Unset: the site's.", "dBm", (-150.0, 100.0)
    )
    power_max: float | None = setting(None, "See power_min.", "dBm", (-150.0, 100.0))
    exponent_min: float | None = setting(
        None, "Path-loss exponent. Give both bounds or neither. Unset: the site's.", "", (0.1, 10.0)
    )
    exponent_max: float | None = setting(None, "See exponent_min.", "", (0.1, 10.0))
    margin: float | None = setting(
        None,
        "With no map: how far outside the anchors and the survey it can be. Unset: see the manual.",
        "m",
        (0.0, 10_000.0),
    )
    period: float = setting(1.0, "Between two sets.", "s", (0.02, 3600.0))
    window: float | None = setting(
        None,
        "Readings are averaged over this time. Unset: one period with rssi_error, else 2 s.",
        "s",
        (0.02, 3600.0),
    )
    resolution: float = setting(0.25, "The side of the smallest box.", "m", (0.001, 100.0))
    max_boxes: int = setting(40_000, "Beyond this, the boxes grow.", limits=(16, 1_000_000))

    @property
    def is_statistical(self) -> bool:
        """Whether the bound on a reading is a default, fitted to hold most of the time."""
        return self.rssi_error is None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "power", "exponent":
            low, high = getattr(self, f"{name}_min"), getattr(self, f"{name}_max")
            if (low is None) != (high is None):
                raise InputError(f"give both {name}_min and {name}_max, or neither")
            if low is not None and low > high:
                raise InputError(f"{name}_min is {low}, which is above {name}_max, {high}")
        if self.outliers is not None and self.outliers % 1:
            raise InputError(f"outliers is {self.outliers}, but must be a whole number")
