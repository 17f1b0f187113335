"""Static networks: belief propagation, and centralised solutions to compare it with.

Start at `solver.locate_network`, then `methods`. `graph` holds the links. The propagation is
`cold_start`, `descent`, `nbp` and `second_phase`, and `node_estimates` judges its result.
"""
