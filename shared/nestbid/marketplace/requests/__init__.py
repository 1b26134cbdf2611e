"""A buyer's work, limit and due date, which enter auction after auction until they win."""
