"""What the launch files do.

A module for each turns launch arguments into a list of processes, in the terms of `plans`.
`actions` runs such a list under `ros2 launch`, and `running` without it.
"""
