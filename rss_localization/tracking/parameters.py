"""The tuning values of all of the tracker's parts. They are not public."""

from dataclasses import dataclass

from rss_localization.motion.dead_reckoning import MotionParameters
from rss_localization.sensors.ranges import RangeParameters
from rss_localization.sensors.rssi import RssiParameters
from rss_localization.tracking.filters.bank import BankParameters
from rss_localization.tracking.filters.handover import HandoverParameters
from rss_localization.tracking.filters.particle import ParticleParameters
from rss_localization.tracking.fixes import FixParameters
from rss_localization.tracking.integrity.coverage import CoverageParameters
from rss_localization.tracking.integrity.monitor import MonitorParameters
from rss_localization.tracking.integrity.problems import ProblemParameters
from rss_localization.tracking.integrity.search import SearchParameters
from rss_localization.tracking.modes import ModeParameters
from rss_localization.tracking.pacing import PacingParameters
from rss_localization.tracking.readings.stream import StreamParameters
from rss_localization.tracking.readings.whole_scans import WholeScanParameters


@dataclass(frozen=True)
class TrackerParameters:
    """An experiment changes these, and `Tracker` takes them."""

    motion: MotionParameters = MotionParameters()
    modes: ModeParameters = ModeParameters()
    pacing: PacingParameters = PacingParameters()
    rssi: RssiParameters = RssiParameters()
    ranges: RangeParameters = RangeParameters()
    streams: StreamParameters = StreamParameters()
    whole_scans: WholeScanParameters = WholeScanParameters()
    particles: ParticleParameters = ParticleParameters()
    bank: BankParameters = BankParameters()
    handover: HandoverParameters = HandoverParameters()
    fixes: FixParameters = FixParameters()
    problems: ProblemParameters = ProblemParameters()
    coverage: CoverageParameters = CoverageParameters()
    search: SearchParameters = SearchParameters()
    monitor: MonitorParameters = MonitorParameters()
