"""One won order, from its award to its receipt, and the build that it shares with others."""
