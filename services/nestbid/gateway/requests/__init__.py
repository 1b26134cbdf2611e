"""A buyer's requests."""
