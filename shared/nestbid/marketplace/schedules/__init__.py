"""A series of auctions with the same terms, of which one is always taking orders."""
