"""Markets to try things on: the paper's example, and random ones."""
