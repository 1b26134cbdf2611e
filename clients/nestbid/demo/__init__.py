"""Generated parts, shops and auctions, for `nestbid demo` and `nestbid simulate`."""
