"""What a node needs of an estimator."""

from collections import Counter
from typing import Protocol

from rss_localization.arrays import Floats
from rss_localization.measurements import KnownPose, Measurement
from rss_localization.site.building import Building
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, TrackerSettings
from rss_localization.tracking.integrity.problems import SourceStatus


class Estimator(Protocol):
    """See `Tracker` for the meaning of each member."""

    detail: str
    dropped: Counter[str]
    unknown_sources: list[str]

    @property
    def site(self) -> Site: ...

    @property
    def building(self) -> Building | None: ...

    @property
    def knows_floor(self) -> bool: ...

    @property
    def settings(self) -> TrackerSettings: ...

    @property
    def motion_source(self) -> str: ...

    @property
    def problems(self) -> list[str]: ...

    @property
    def sources(self) -> list[SourceStatus]: ...

    def add(self, measurement: Measurement) -> bool: ...

    def suggest(self, pose: KnownPose) -> bool: ...

    def limit_effort(self, share: float) -> None: ...

    def estimate(self, t: float | None = None) -> Estimate | None: ...

    def sample_poses(self, count: int) -> Floats: ...

    def reset(self) -> None: ...
