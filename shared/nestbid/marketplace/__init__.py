"""The market that runs by itself: what participants and the operator leave with it, and its rules."""
