"""A sliding-window factor graph over a member's neighbourhood, built from their reports.

Start at `neighbourhood`, which feeds the `graph`. That holds a `trajectory` of keyframes for each
member and the `links` between them, as `odometry_factors`, `link_factors` and `priors`. The
`smoother` goes back over what has left the window.
"""
