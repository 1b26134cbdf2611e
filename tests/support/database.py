"""A platform's database, reached past its services."""

import contextlib
import subprocess

from pydantic import SecretStr

from nestbid.database.engine import create_file, database_url, make_engine
from nestbid.database.transactions import transaction
from nestbid.marketplace.setup import upgrade_tables
from nestbid.runtime.settings import Settings
from tests.support.platform import frozen


@contextlib.contextmanager
def engine_for(settings):
    engine = make_engine(database_url(settings))
    try:
        yield engine
    finally:
        engine.dispose()


def settings_for(folder, url):
    return Settings(home=folder, database_url=url and SecretStr(url))


@contextlib.contextmanager
def empty_market(folder, url):
    """An engine for a database with the newest tables, and no platform."""
    create_file(database_url(settings := settings_for(folder, url)))
    with engine_for(settings) as engine:
        with transaction(engine, writes=True) as session:
            upgrade_tables(session)
        yield engine


@contextlib.contextmanager
def session_of(platform):
    """No service writes meanwhile, and none is told of what this changes."""
    with engine_for(platform.settings) as engine, transaction(engine, writes=True) as session:
        yield session


@contextlib.contextmanager
def frozen_between_steps(platform, service):
    """Frozen in the middle of a transaction, it would keep every other writer waiting."""
    [process] = platform.replicas(service)
    with contextlib.ExitStack() as stack:
        with session_of(platform):
            stack.enter_context(frozen(process))
        yield


def on_disk(folders, wanted):
    found = subprocess.run(["grep", "-rhoaF", "\n".join(wanted), *folders], capture_output=True)
    return set(found.stdout.decode().splitlines())
