"""Profiles, and sign-in links by mail."""
