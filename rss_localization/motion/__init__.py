"""What the IMU and odometry say about a move.

Start at `state`, which lays out the state vector and defines a `Move`. `dead_reckoning` turns
samples into moves, with one integrator per sensor: `odometry`, `inertial` and `walking`.
"""
