"""How well a layout of radios can work, before it is built.

Start at `coverage` for a robot on a floor, or at `localizability` for a network. The rigidity tests
are in `cooperative.network`, whose solver needs them too.
"""
