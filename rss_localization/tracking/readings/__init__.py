"""From single readings to the scans that a filter fuses.

Start at `stream.ReadingStream.scan`, which lists the steps: pool, drop repeats, learn the noise,
watch the anchors, and weigh for correlated errors.
"""
