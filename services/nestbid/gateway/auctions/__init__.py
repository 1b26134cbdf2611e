"""Auctions: reading them, bidding by hand, and steering them."""
