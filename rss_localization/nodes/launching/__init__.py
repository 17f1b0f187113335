"""What the launch files do.

`estimators`, `localization`, `replay` and `simulation` turn launch arguments into a list of
processes, in the terms of `plans`. Only `actions`, which runs such a list, imports `launch`.
"""
