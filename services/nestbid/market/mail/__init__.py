"""Sends the letters that wait, and writes those that no step does."""
