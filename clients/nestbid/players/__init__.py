"""Plays a whole market with a proxy for everyone, in memory or through Kafka."""
