"""A shop's machines and quotes."""
