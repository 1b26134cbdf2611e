"""Moves the second release's market, which was documents in two compacted topics, into the database."""
