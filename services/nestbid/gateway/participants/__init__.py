"""Admitting participants, with their tokens, credentials and webhooks."""
