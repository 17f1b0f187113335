"""Whether the estimate and the sensors can be trusted.

Start at `health.Health`, which turns the checks of `search` into a status. `anchor_watch` finds a
faulty source, and `set_check` compares the pose with the statistical set.
"""
