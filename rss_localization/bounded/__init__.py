"""Guaranteed sets (Kieffer 2009). The names here are public: see docs/library.md."""

from rss_localization.bounded.enclosure import Enclosure
from rss_localization.bounded.set_tracker import SetTracker
from rss_localization.bounded.settings import BoundSettings
from rss_localization.bounded.source import locate_source

__all__ = ["BoundSettings", "Enclosure", "SetTracker", "locate_source"]
