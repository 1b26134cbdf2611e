"""Real parts from quoting to settlement. Run `python -m benchmarks.parts --help`."""
