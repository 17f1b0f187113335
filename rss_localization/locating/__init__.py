"""Where one scan was taken. The names here are public: see docs/library.md.

Start at `fix.locate`. `floor_odds` weighs the floors, each by its survey or by `anchor_model`.
`elsewhere` gives the chance that the scan is from none of them.
"""

from rss_localization.locating.fix import Fix, FixStatus, locate

__all__ = ["Fix", "FixStatus", "locate"]
