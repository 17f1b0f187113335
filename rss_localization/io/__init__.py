"""Files, messages and radios. The names here are public: see docs/library.md.

Start at `recording`, which reads `tables` and `bags` alike. Sites and tracks are in `formats`.
"""

from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.formats.site_file import load_site, save_site
from rss_localization.io.recording import read_recording
from rss_localization.io.tables.sites import read_anchors

__all__ = ["load_site", "read_anchors", "read_map", "read_recording", "save_site"]
