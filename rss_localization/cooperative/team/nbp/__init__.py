"""One member's part in the team's nonparametric belief propagation.

Start at `propagator`. It multiplies a `prediction` by the messages of its `neighbours`, which come
over its own `links`, under the path loss of `radio_fit`. It keeps any `symmetry` that they leave.
"""
