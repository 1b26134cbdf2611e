"""Records each change to the market's tables with triggers, in a schema that no service can see."""

from collections import defaultdict

import psycopg
from psycopg import sql

_RECORDER = """
CREATE SCHEMA history;
CREATE TABLE history.changes (
    number bigint GENERATED ALWAYS AS IDENTITY,
    "table" text,
    action text,
    "row" jsonb,
    transaction bigint DEFAULT pg_current_xact_id()::text::bigint,
    began_ms bigint DEFAULT floor(1000 * extract(epoch FROM transaction_timestamp())),
    written_ms bigint DEFAULT ceil(1000 * extract(epoch FROM clock_timestamp()))
);
CREATE FUNCTION history.record() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    INSERT INTO history.changes ("table", action, "row")
    VALUES (TG_TABLE_NAME, lower(TG_OP), CASE TG_OP WHEN 'DELETE' THEN to_jsonb(OLD) ELSE to_jsonb(NEW) END);
    RETURN NULL;
END $$
"""
_TRIGGER = sql.SQL(
    "CREATE TRIGGER record AFTER INSERT OR UPDATE OR DELETE ON {} "
    "FOR EACH ROW EXECUTE FUNCTION history.record()"
)
_BACKLOG = """
SELECT EXISTS (SELECT FROM outbox) OR EXISTS (SELECT FROM letters)
OR EXISTS (SELECT unnest(%s::text[]) EXCEPT SELECT auction FROM settlements)
"""


def record_history(url):
    """`url` is a superuser's. A change is recorded in its own transaction, so only if that commits."""
    with psycopg.connect(url) as connection:
        connection.execute(_RECORDER)
        for table in _tables(connection):
            connection.execute(_TRIGGER.format(sql.Identifier(table)))


def has_backlog(url, auctions):
    with psycopg.connect(url) as connection:
        return connection.execute(_BACKLOG, [auctions]).fetchone()[0]


def read_database(url):
    """Each table's rows and each table's changes in order, as of one moment."""
    with psycopg.connect(url) as connection:
        connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        tables = {name: _rows(connection, sql.Identifier(name)) for name in _tables(connection)}
        history = defaultdict(list)
        for change in sorted(_rows(connection, sql.SQL("history.changes")), key=lambda each: each["number"]):
            history[change.pop("table")].append(change)
    return {"tables": tables, "history": {name: history[name] for name in tables}}


def _tables(connection):
    return [
        name for (name,) in connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    ]


def _rows(connection, table):
    return [row for (row,) in connection.execute(sql.SQL("SELECT to_jsonb(own) FROM {} own").format(table))]
