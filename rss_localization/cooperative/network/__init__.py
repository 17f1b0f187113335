"""Static networks: belief propagation, and centralised solutions to compare it with.

Start at `solver.locate_network`, then `methods`. `graph` holds the links. The propagation is
`cold_start`, `descent` and the rounds of `nbp`, and `node_estimates` judges its result.
"""
