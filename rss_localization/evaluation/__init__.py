"""Errors against the truth, and pictures of them.

Start at `metrics.compare`. `track_report` and `site_report` put `plots` into one HTML `page`.
"""
