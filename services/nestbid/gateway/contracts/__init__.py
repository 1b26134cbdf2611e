"""Contracts, and the download for a build."""
