"""What nodes send each other: a team's beliefs, and the claims of fixed sensors."""
