"""Tracking on a site with several floors.

Start at `floor_fusion`, which runs the usual fusion on the floor that `floor_belief` chooses.
"""
