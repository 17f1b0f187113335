"""From solved paths to a site, and to what its user is told."""
