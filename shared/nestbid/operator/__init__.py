"""What only the operator does: set up the cluster, admit participants and steer auctions."""
