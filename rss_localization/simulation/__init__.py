"""Worlds, trajectories and sensors with known truth."""
