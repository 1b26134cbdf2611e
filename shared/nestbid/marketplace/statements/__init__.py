"""What each participant pays or gets."""
