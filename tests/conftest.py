import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """Keep the tests away from any platform that the developer has configured or running."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("NESTBID_") and name not in ("NESTBID_CACHE", "NESTBID_MAVEN_REPOSITORY"):
                patch.delenv(name)
        patch.setenv("NESTBID_HOME", str(tmp_path_factory.mktemp("unused-home")))
        yield


def pytest_addoption(parser):
    parser.addoption("--database", choices=("sqlite", "postgresql"), default="sqlite", help="For the market")


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    from tests.support.postgres import postgres_server

    with postgres_server(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request):
    """Gives the address of an empty database of the kind that `--database` names. SQLite needs none."""
    if request.config.getoption("database") == "sqlite":
        return lambda: None
    return request.getfixturevalue("postgres").new_database


@pytest.fixture(scope="session")
def platform(tmp_path_factory, new_database):
    """A real Kafka and every service, shared by all tests. If it cannot start, they fail."""
    from nestbid.local.platform import LocalPlatform, Plan
    from tests.support.kafka import shared_kafka

    url = new_database()
    with (
        shared_kafka() as kafka,
        LocalPlatform(tmp_path_factory.mktemp("platform"), Plan(kafka=kafka, database_url=url)) as running,
    ):
        yield running


@pytest.fixture
async def operator(platform):
    from nestbid.operator.operator import connect_operator

    async with connect_operator(platform.settings) as connected:
        yield connected
