import pytest

from tests.gateway.conftest import boss  # noqa: F401
from tests.market.support import Market


@pytest.fixture
def market(platform, boss):  # noqa: F811
    with Market(boss, platform.home.path) as own:
        yield own
