"""The SQL database, SQLite or PostgreSQL: its transactions, schema and outbox."""
