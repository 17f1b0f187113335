"""A site from runs that have no truth.

Start at `learning`, which surveys along a tracker's own smoothed path.
"""
