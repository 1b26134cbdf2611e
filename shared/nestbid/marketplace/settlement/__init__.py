"""All that follows from an auction's end."""
