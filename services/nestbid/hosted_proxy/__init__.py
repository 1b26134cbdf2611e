"""Places requests, quotes for registered machines and answers rounds, for those who ask it to."""
