"""The list of materials, and the price guide."""
