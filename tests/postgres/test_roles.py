"""What only PostgreSQL has: a role for each service, and owners who may not do everything."""

import psycopg
import pytest
from sqlalchemy import make_url

from nestbid.database.roles import role_name
from nestbid.database.tables import Table
from nestbid.errors import NestbidError
from nestbid.marketplace.setup import provision_database
from nestbid.service_table import DATABASE_SERVICES
from tests.support.database import settings_for

PASSWORDS = {service: f"it's 100% {service}" for service in DATABASE_SERVICES}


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
