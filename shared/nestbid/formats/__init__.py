"""The files in which users keep orders, asks, catalogues, markets and solver books."""
