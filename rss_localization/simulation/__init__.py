"""Simulated worlds, trajectories and sensors.

Start at `scenario`, which describes a world, then `simulator.simulate`, which runs it.
"""
