"""Part files, drawings and tables."""
