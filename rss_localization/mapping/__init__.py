"""A site from runs that have no truth. See docs/mapping.md.

Start at `mapper`. A `run` is a recording's dead reckoning and readings. `closures` ties places
whose `scans` match, `placement` brings the runs into one frame, `optimiser` solves for all paths,
and `site_building` calibrates along them. `learning` is for a robot that has no dead reckoning, or
that learns while it is being tracked.
"""
