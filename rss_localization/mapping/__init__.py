"""A site from runs that have no truth, by pose-graph SLAM. See docs/mapping.md.

Start at `mapper`, which has the steps in order. `runs` reduces each recording to dead reckoning
and readings, `recognition` finds places that sound alike, `frame` brings the runs into one frame,
`graph` solves for all paths, and `results` calibrates along them. `live` gives a pose meanwhile.
`learning` is for a robot that has no dead reckoning, or that learns while it is being tracked.
"""
