"""What `rss-loc doctor` checks. Start at `examination`, which runs the other modules' checks."""
