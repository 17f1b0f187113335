"""Tables, maps and site files. The names here are public: see docs/library.md."""

from rss_localization.io.occupancy_map import read_map
from rss_localization.io.recording import read_recording
from rss_localization.io.site_file import load_site, save_site
from rss_localization.io.site_tables import read_anchors

__all__ = ["load_site", "read_anchors", "read_map", "read_recording", "save_site"]
