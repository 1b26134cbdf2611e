"""The schema's version, and the migrations that bring a database up to it."""

from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.orm import Session

from nestbid.errors import NestbidError

# The newest migration. Services compare with this, and so need not load Alembic.
REVISION = "0001"
VERSION_TABLE = "alembic_version"
MIGRATIONS = Path(__file__).with_name("migrations")


def is_current(session: Session) -> bool:
    if not inspect(session.connection()).has_table(VERSION_TABLE):
        return False
    revision = session.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}")) or ""
    if revision > REVISION:
        raise NestbidError(
            "A later release of nestbid has changed this database. Upgrade, or restore a backup."
        )
    return revision == REVISION


def upgrade(session: Session) -> None:
    """It is part of the session's transaction, so it is done whole or not at all."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": session.connection()})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
