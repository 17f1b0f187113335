"""The Bayes filters.

Start at `belief.Belief`, the interface that they share, then read `particle` or `unscented`. The
others extend those two. `selection` makes a filter from its name.
"""
