"""Simulated and recorded robots, on topics. Start at `playback`."""
