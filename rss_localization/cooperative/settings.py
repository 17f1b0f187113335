"""Settings of static networks and of moving teams."""

from dataclasses import dataclass

from rss_localization.settings import Settings, setting
from rss_localization.tracking.settings import TrackerSettings


@dataclass(frozen=True, kw_only=True)
class TeamRadioSettings(Settings):
    """The radios with which members hear each other."""

    power: float | None = setting(
        None, "RSSI between members at 1 m. Unset: it is estimated.", "dBm", (-120.0, 30.0)
    )
    exponent: float | None = setting(
        None, "Path-loss exponent between members. Unset: it is estimated.", limits=(0.5, 8.0)
    )
    range_noise: float = setting(
        0.2, "Noise of one range: about 0.1 for UWB, 1 for WiFi round trip.", "m", (0.005, 50.0)
    )


@dataclass(frozen=True, kw_only=True)
class NetworkSettings(TeamRadioSettings):
    """See docs/settings.md."""

    method: str = setting(
        "two-phase",
        "Two-phase or plain belief propagation, or least squares started from MDS or SDP.",
        choices=("two-phase", "nbp", "wls", "sdp-wls"),
    )
    dimensions: int = setting(2, "With 3, z is estimated wherever it is not given.", limits=(2, 3))
    height: float | None = setting(
        None,
        "The z of nodes that have no other. Unset, in 2-D: the anchors' median.",
        "m",
        (-10_000.0, 10_000.0),
    )
    rssi_noise: float | None = setting(
        None, "Error of one link's RSSI. Unset: it is estimated.", "dB", (0.1, 30.0)
    )
    outlier_share: float = setting(0.05, "Share of the ranges that are outliers.", "", (0.0, 0.5))
    outlier_excess: float | None = setting(
        None, "By how much these are too long. Unset: 5 times `range_noise`.", "m", (0.0, 1000.0)
    )
    outlier_noise: float | None = setting(
        None, "Their spread. Unset: 10 times `range_noise`.", "m", (0.005, 1000.0)
    )
    estimate: str = setting(
        "mmse", "Report each belief's mean, or its highest mode.", choices=("mmse", "mode")
    )
    samples: int = setting(200, "Per node and round.", limits=(50, 10_000))
    rounds: int = setting(12, "The most rounds of each phase.", limits=(1, 1000))
    tolerance: float = setting(
        0.15,
        "It has converged once no belief moves by more than this share of its spread.",
        limits=(0.0, 1.0),
    )
    rule: str = setting(
        "sum-product", "Of the second phase.", choices=("sum-product", "max-product")
    )
    steps: int = setting(
        3, "Nodes up to this many links apart count as not heard; 1 for none.", limits=(1, 3)
    )
    restarts: int = setting(
        6,
        "Centralised searches for a better fit, as a check on folds; 0 for none.",
        limits=(0, 100),
    )
    shadowing_distance: float = setting(
        0.0,
        "If above 0, the second phase lets links that pass this close share their shadowing.",
        "m",
        (0.0, 1000.0),
    )
    seed: int = setting(0, "The same seed and inputs give the same result.", limits=(0, 2**32 - 1))


@dataclass(frozen=True, kw_only=True)
class TeamSettings(TeamRadioSettings, TrackerSettings):
    """See docs/settings.md."""

    method: str = setting(
        "refined",
        "Belief propagation alone, or followed by the joint window.",
        choices=("refined", "nbp"),
    )
    belief_rate: float = setting(4.0, "How often a member broadcasts.", "Hz", (0.1, 50.0))
    belief_timeout: float = setting(
        2.0, "A teammate's belief is stale after this long.", "s", (0.1, 60.0)
    )
