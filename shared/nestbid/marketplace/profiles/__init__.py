"""Who a participant is, and where its mail goes."""
