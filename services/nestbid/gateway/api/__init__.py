"""What all routes share: the server, its guards and limits, and the form of a failure."""
