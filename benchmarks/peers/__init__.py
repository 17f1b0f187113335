"""What a user would assemble from other libraries."""
