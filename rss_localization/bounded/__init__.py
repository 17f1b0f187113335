"""Guaranteed sets (Kieffer 2009). The names here are public: see docs/library.md.

Start at `set_tracker` for a robot, or at `source` for a transmitter among fixed sensors. Both take
their bounds from `assumptions`.
"""

from rss_localization.bounded.enclosure import Enclosure
from rss_localization.bounded.set_tracker import SetTracker
from rss_localization.bounded.settings import BoundSettings
from rss_localization.bounded.source import locate_source

__all__ = ["BoundSettings", "Enclosure", "SetTracker", "locate_source"]
