"""Tables, maps and site files. The names here are public: see docs/library.md."""

from rss_localization.io.recording import read_recording
from rss_localization.io.site_file import load_site

__all__ = ["load_site", "read_recording"]
