"""The supplier's side: from a list of machines and the catalogue to nested, costed asks."""
