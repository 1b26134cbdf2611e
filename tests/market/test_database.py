"""The schema, transactions and roles, on a real database with no platform."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import CheckConstraint, exc, inspect, make_url, text

from nestbid.database import schema
from nestbid.database.engine import database_url
from nestbid.database.roles import role_name
from nestbid.database.tables import Table
from nestbid.database.transactions import DatabaseAway, transaction
from nestbid.errors import InputError, NestbidError
from nestbid.marketplace.handovers.changes import latest_change, note_new_instructions
from nestbid.marketplace.setup import provision_database, upgrade_tables
from nestbid.marketplace.shops.tables import Booking, Shop
from nestbid.service_table import DATABASE_SERVICES
from tests.support.database import empty_market, engine_for, settings_for

PASSWORDS = {service: f"it's 100% {service}" for service in DATABASE_SERVICES}


@pytest.fixture
def engine(tmp_path, new_database):
    with empty_market(tmp_path / "a ?#% home", new_database()) as own:
        yield own


def test_the_migrations_make_the_tables_that_the_code_has(engine):
    assert ScriptDirectory(str(schema.MIGRATIONS)).get_heads() == [schema.REVISION]
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Table.metadata) == []
        for name, table in Table.metadata.tables.items():
            checks = {each.name for each in table.constraints if isinstance(each, CheckConstraint)}
            assert {each["name"] for each in inspect(connection).get_check_constraints(name)} == checks


def test_writers_take_turns_so_that_none_loses_an_update(engine):
    def write(_):
        with transaction(engine, writes=True) as session:
            note_new_instructions(session, "acme")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write, range(60)))
    with transaction(engine, writes=False) as session:
        assert latest_change(session) == 60


def test_a_reader_sees_one_moment_and_keeps_no_writer_waiting(engine):
    with transaction(engine, writes=False) as reader:
        assert latest_change(reader) == 0
        with transaction(engine, writes=True) as writer:
            note_new_instructions(writer, "acme")
        assert latest_change(reader) == 0


@pytest.mark.parametrize("wrong", [{"shop": "nobody"}, {"end_ms": 0}])
def test_a_row_that_breaks_a_constraint_takes_its_whole_step_back(engine, wrong):
    booking = {"shop": "printco", "auction": "a", "ask": "b", "machine": "c", "start_ms": 1, "end_ms": 2}
    with pytest.raises(exc.IntegrityError), transaction(engine, writes=True) as session:
        session.add_all([Shop(id="printco"), Booking(**booking | wrong, setup={})])
    with transaction(engine, writes=False) as session:
        assert session.get(Shop, "printco") is None


def test_a_later_releases_database_is_left_alone(engine):
    with pytest.raises(NestbidError, match="later release"), transaction(engine, writes=True) as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        upgrade_tables(session)


def test_only_the_market_service_creates_the_file(tmp_path):
    with (
        engine_for(settings_for(tmp_path, None)) as engine,
        pytest.raises(DatabaseAway),
        transaction(engine, writes=False),
    ):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("127.0.0.1:5432", "such as postgresql://"),
        ("mysql://me:secret@127.0.0.1/market", "such as postgresql://"),
        ("postgresql://me:secret@127.0.0.1", "such as postgresql://"),
        ("postgresql://me:secret@127.0.0.1:port/market", "such as postgresql://"),
        ("postgresql://me:top@secret@127.0.0.1/market", "%40"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(tmp_path, url, words):
    with pytest.raises(InputError, match=words) as refusal:
        database_url(settings_for(tmp_path, url))
    assert "secret" not in str(refusal.value)


def allowed(url, service, statement):
    with psycopg.connect(
        url, user=role_name(make_url(url), service), password=PASSWORDS[service]
    ) as connection:
        try:
            connection.execute(statement)
        except psycopg.errors.InsufficientPrivilege:
            return False
    return True


def test_on_postgresql_each_service_can_do_only_its_own_work(postgres, tmp_path):
    url, said = postgres.new_database(), []
    for _ in range(2):
        assert provision_database(settings_for(tmp_path, url), PASSWORDS, said.append)
    hidden = {name for name in Table.metadata.tables if not allowed(url, "hosted-proxy", f"TABLE {name}")}
    assert hidden >= {
        "profiles",
        "contracts",
        "contract_events",
        "builds",
        "statement_lines",
        "letters",
        "outbox",
    }
    assert "requests" not in hidden and not allowed(url, "hosted-proxy", "DELETE FROM requests")
    assert allowed(url, "gateway", "UPDATE statement_lines SET request = NULL")
    for change in ("UPDATE statement_lines SET amount = 0", "DELETE FROM contracts", "DROP TABLE outbox"):
        assert not allowed(url, "gateway", change)
    assert allowed(url, "market", "SELECT pg_switch_wal()") and said == []


@pytest.mark.parametrize(
    ("rights", "has_roles", "words"), [("CREATEROLE", True, "write-ahead log"), ("", False, "have to share")]
)
def test_an_owner_who_is_no_superuser_hears_what_it_could_not_do(
    postgres, tmp_path, rights, has_roles, words
):
    owner, said = f"owner_{has_roles}".lower(), []
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {owner} LOGIN {rights} PASSWORD 'own'")
    url = make_url(postgres.new_database(f"OWNER {owner}")).set(username=owner, password="own")
    settings = settings_for(tmp_path, url.render_as_string(hide_password=False))
    for _ in range(2):
        assert provision_database(settings, PASSWORDS, said.append) == has_roles
    assert [words in each for each in said] == [True, True]


def test_a_database_that_cannot_serve_is_named_with_the_cause(postgres, tmp_path):
    latin = postgres.new_database("TEMPLATE template0 ENCODING LATIN1")
    for url, words in ((latin, "UTF8"), (postgres.url("missing"), "does not exist")):
        with pytest.raises(NestbidError, match=words):
            provision_database(settings_for(tmp_path, url), {}, print)
