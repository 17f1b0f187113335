"""Robots that move, and place each other as they go.

Start at `member.TeamMember`. It tells the others its belief and what it has measured, in a
`broadcast`. Its `cooperation` has two parts. The `propagator` multiplies a `prediction` by the
messages on its `open_links`, and decides where the robot can be. After the `handover`, the reports
of a `neighbourhood` sharpen that place in a sliding `window`. `replay` runs a whole team offline.
"""
