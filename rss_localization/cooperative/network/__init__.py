"""Static networks: belief propagation, and centralised solutions to compare it with.

Start at `solver.locate_network`. `graph` holds the links, `nbp` and `second_phase` the propagation,
and `least_squares` the centralised fit.
"""
