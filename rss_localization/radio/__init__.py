"""What a reading says about a place."""
