"""What the scans alone say: `descriptors` of places, and the loop `closures` between them."""
