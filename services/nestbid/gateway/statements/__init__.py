"""Statements and totals."""
