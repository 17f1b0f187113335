"""A recording as the mapper needs it. `builder` makes a `run`, whose motion is a `reckoning`."""
