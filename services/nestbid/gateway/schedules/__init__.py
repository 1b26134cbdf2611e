"""Schedules, and the operator's overview."""
