"""Nonparametric belief propagation (Noureddine 2012, 4.5 and 4.7), for networks and teams.

Start at `node`. A belief is the `product` of a node's `messages`, its `region` and the `silence` of
those that it does not hear. `second_phase` chooses among the modes of a whole network at once.
"""
