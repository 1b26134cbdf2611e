"""The gauges that alerts watch, on a real database with no platform."""

from nestbid.database.transactions import transaction
from nestbid.market.measuring import set_gauges
from nestbid.marketplace.erasure.tables import Erasure
from nestbid.runtime.clock import DAY_MS, now_ms
from tests.support.database import empty_market


def test_work_that_is_not_due_yet_is_looked_at_again_once_it_is(tmp_path, new_database):
    due_ms = now_ms() + DAY_MS
    with empty_market(tmp_path, new_database()) as engine, transaction(engine, writes=True) as session:
        assert set_gauges(session) is None
        session.add(Erasure(participant="acme", generation=1, time_ms=1, due_ms=due_ms, needs_wiping=False))
        assert due_ms < set_gauges(session) < due_ms + 60_000
