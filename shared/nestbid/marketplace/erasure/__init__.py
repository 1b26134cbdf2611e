"""Removes a revoked participant's personal data."""
