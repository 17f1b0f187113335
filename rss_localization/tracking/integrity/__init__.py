"""Whether the estimate and the sensors can be trusted.

Start at `monitor.Monitor`, which turns the checks of `search` into a status. `problems` names what
the filter holds to be faulty, and `set_check` compares the pose with the statistical set.
"""
