"""Static networks: belief propagation, and centralised solutions to compare it with.

Start at `solver.locate_network`, then `methods`. `graph` holds the links, and `evidence` their
likelihood. The propagation is `starts`, a `descent` on the `radio_model`, and the rounds of `nbp`.
`flips`, `fit_checks` and `rigidity` test its result, from which `node_estimates` makes covariances
and statuses.
"""
