"""Several writers on one real topic."""

import asyncio
from types import SimpleNamespace

from nestbid.marketplace.documents import Document, digest
from nestbid.marketplace.index import Index
from nestbid.marketplace.store import Store, open_store
from nestbid.runtime.reader import read_all
from nestbid.wire import topics
from tests.support.platform import unique


class Tally(Document):
    KIND = "test-tally"
    TOPIC = topics.OFFICE

    count: int = 0


def counted(old):
    return Tally(count=old.count + 1 if old else 1)


async def test_no_update_is_lost_and_compaction_changes_no_outcome(operator):
    key, gone = unique("tally"), unique("tally")
    first, second = (open_store(operator.connection, operator.publisher, topics.OFFICE) for _ in "12")
    async with first as one, second as other:
        await asyncio.gather(*(store.change(Tally, key, counted) for store in (one, other) for _ in range(8)))
        await one.add(gone, Tally())
        await one.delete(Tally, [gone])
        await other.add(gone, Tally(count=7))
        await asyncio.gather(one.catch_up(), other.catch_up())
        assert [(s.get(Tally, key), s.get(Tally, gone)) for s in (one, other)] == [
            (Tally(count=16), None)
        ] * 2
        await one.sweep()

    refs = tuple(digest(Tally.KIND, each).encode() for each in (key, gone))
    records = [r async for r in read_all(operator.connection, topics.OFFICE, 0) if r.key.startswith(refs)]
    assert len([each for each in records if each.value]) > 18, "some writes must have lost a race"
    for cleaned in range(len(records) + 1):
        # The cleaner has got this far: it keeps only the last record of each key that it has seen.
        latest = {record.key: record.offset for record in records[:cleaned]}
        replica = Store({}, SimpleNamespace(), Index())
        for record in (each for each in records if each.offset >= latest.get(each.key, 0)):
            replica.apply(record)
        assert (replica.get(Tally, key), replica.get(Tally, gone)) == (Tally(count=16), None)
    assert len({key for key, value in {r.key: r.value for r in records}.items() if value}) == 2
