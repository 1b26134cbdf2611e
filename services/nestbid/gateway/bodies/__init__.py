"""The bodies of the routes that run the market. `schemas` has those of the auctions."""
