"""A shop's machines, what has been offered for it in an auction, and the machine time that it has sold."""
