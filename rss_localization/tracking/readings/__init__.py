"""From single readings to the scans that a filter fuses.

Start at `stream.ReadingStream.heard`. Its steps are: drop repeats, pool, learn the noise, and weigh
for correlated errors.
"""
