"""On PostgreSQL, each service signs in as a role of its own."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sqlalchemy import URL, Text, exc, text
from sqlalchemy.orm import Session

from nestbid.database.schema import VERSION_TABLE
from nestbid.database.tables import Table
from nestbid.errors import InputError
from nestbid.service_table import DATABASE_SERVICES, MARKET

_MAX_NAME_BYTES = 63
# By service, and then by table.
Privileges = Mapping[str, Mapping[str, str]]


def role_name(url: URL, service: str) -> str:
    """Roles belong to the whole server, so each is named after its database."""
    name = f"{url.database}_{service.replace('-', '_')}"
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise InputError("NESTBID_DATABASE_URL: the database's name can have at most 50 characters")
    return name


class Roles:
    def __init__(self, session: Session) -> None:
        self._session, self._connection = session, session.connection()
        self._quote = self._connection.dialect.identifier_preparer.quote_identifier
        self._names = {each: role_name(self._connection.engine.url, each) for each in DATABASE_SERVICES}
        self.refused: list[str] = []

    def set_passwords(self, passwords: Mapping[str, str]) -> bool:
        """`passwords` goes by service. Return whether this user may create roles."""
        driver: Any = self._connection.connection.driver_connection
        with self._attempt("create the services' roles, so they have to share this user's"):
            existing = self._existing()
            for service, name in self._names.items():
                # Hashed here, so that no password reaches the server's log.
                hashed = driver.pgconn.encrypt_password(
                    passwords[service].encode(), name.encode(), b"scram-sha-256"
                )
                verb = "ALTER" if service in existing else "CREATE"
                self._run(f"{verb} ROLE {self._quote(name)} LOGIN PASSWORD '{hashed.decode()}'")
            return True
        return False

    def grant(self, privileges: Privileges) -> None:
        """To those of the roles that exist."""
        existing = self._existing()
        for service in existing & privileges.keys():
            role = self._quote(self._names[service])
            self._run(f"REVOKE ALL ON {', '.join(Table.metadata.tables)} FROM {role}")
            for table, allowed in {VERSION_TABLE: "SELECT", **privileges[service]}.items():
                self._run(f"GRANT {allowed} ON {table} TO {role}")
        if MARKET in existing and self._session.scalar(text("SELECT current_user")) != self._names[MARKET]:
            self._admit(existing)
            self._make_owner(self._names[MARKET])

    def _admit(self, services: Collection[str]) -> None:
        database, schema = self._session.execute(text("SELECT current_database(), current_schema()")).one()
        for service in services:
            role, rights = self._quote(self._names[service]), "ALL" if service == MARKET else "USAGE"
            self._run(f"GRANT CONNECT ON DATABASE {self._quote(database)} TO {role}")
            self._run(f"GRANT {rights} ON SCHEMA {self._quote(schema)} TO {role}")

    def _make_owner(self, name: str) -> None:
        """Only a table's owner can write it anew, as erasure does."""
        role, given = self._quote(name), {"name": name}
        if not self._session.scalar(text("SELECT pg_has_role(:name, 'USAGE')"), given):
            self._run(f"GRANT {role} TO CURRENT_USER")
        others = text(
            "SELECT tablename FROM pg_tables WHERE schemaname = current_schema() AND tableowner != :name"
        )
        for table in {*self._session.scalars(others, given)} & {VERSION_TABLE, *Table.metadata.tables}:
            self._run(f"ALTER TABLE {table} OWNER TO {role}")
        with self._attempt(
            "let the market clear the write-ahead log, where erased data stays until it is reused"
        ):
            self._run(f"GRANT pg_checkpoint TO {role}")
            self._run(f"GRANT EXECUTE ON FUNCTION pg_switch_wal(), pg_ls_waldir() TO {role}")

    def _existing(self) -> set[str]:
        names = set(self._session.scalars(text("SELECT rolname FROM pg_roles")))
        return {service for service, name in self._names.items() if name in names}

    @contextlib.contextmanager
    def _attempt(self, task: str) -> Iterator[None]:
        try:
            with self._connection.begin_nested():
                yield
        except exc.ProgrammingError:
            self.refused.append(task)

    def _run(self, statement: str) -> None:
        self._connection.exec_driver_sql(statement)


def keep_no_samples(session: Session) -> None:
    """PostgreSQL's statistics copy values from each column, and would keep them after an erasure."""
    for table in Table.metadata.tables.values():
        for column in (each for each in table.columns if isinstance(each.type, Text)):
            session.execute(text(f'ALTER TABLE {table.name} ALTER "{column.name}" SET STATISTICS 0'))
