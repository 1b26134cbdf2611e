"""Takes deleted rows off the disk, where they would stay in free pages and in the write-ahead log."""

import time

from sqlalchemy import Connection, Engine, exc, text

from nestbid.database.tables import Table
from nestbid.database.transactions import DatabaseAway, noticing_outages
from nestbid.runtime.logs import log

_PATIENCE_S = 30
_BUSY = "a long transaction still sees the deleted rows"
_NEXT_TRANSACTION = text("SELECT CAST(CAST(pg_current_xact_id() AS xid) AS text)")
# Workers of PostgreSQL's own have no user, and keep no rows from being removed.
_OLDER_READERS = text(
    """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid != pg_backend_pid() AND usename IS NOT NULL
    AND age(backend_xmin) > age(CAST(:since AS xid))
    """
)
_SEGMENTS = text("SELECT count(*) FROM pg_ls_waldir()")


def wipe_deleted(engine: Engine) -> None:
    """It blocks, and so do other services while a table is being written anew."""
    with noticing_outages(), engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            _wipe_sqlite(connection)
        else:
            _wipe_postgresql(connection.execution_options(isolation_level="AUTOCOMMIT"))


def _wipe_sqlite(connection: Connection) -> None:
    connection.exec_driver_sql("VACUUM")
    if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
        raise DatabaseAway(_BUSY)


def _wipe_postgresql(connection: Connection) -> None:
    since, deadline = connection.scalar(_NEXT_TRANSACTION), time.monotonic() + _PATIENCE_S
    while connection.scalar(_OLDER_READERS, {"since": since}):
        if time.monotonic() > deadline:
            raise DatabaseAway(_BUSY)
        time.sleep(0.1)
    for name in Table.metadata.tables:
        connection.exec_driver_sql(f"VACUUM FULL {name}")
    try:
        _clear_log(connection)
    except exc.ProgrammingError:
        log.warning("log_not_cleared", advice="Run `nestbid provision` as a superuser of PostgreSQL.")


def _clear_log(connection: Connection) -> None:
    _finish_segment(connection)
    connection.exec_driver_sql("CHECKPOINT")
    if connection.scalar(text("SHOW wal_recycle")) == "on":
        # Old segments have only been renamed for later use. Finishing each one fills it with zeros.
        for _ in range(connection.scalar(_SEGMENTS) or 0):
            _finish_segment(connection)
        connection.exec_driver_sql("CHECKPOINT")


def _finish_segment(connection: Connection) -> None:
    # An empty segment is not switched, and a transaction with an id writes its commit into it.
    connection.execute(_NEXT_TRANSACTION)
    connection.exec_driver_sql("SELECT pg_switch_wal()")
