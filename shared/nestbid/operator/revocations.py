"""Enters a revocation, or its lifting, in every open auction in which the participant has taken part."""

import asyncio
from collections.abc import Callable, Collection

from nestbid.runtime.connection import Connection
from nestbid.runtime.logbook import after_all, has_old_clearing, parse, read_directory
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import header, read_all
from nestbid.wire import topics
from nestbid.wire.log import Revoked, Submitted, log_record


async def log_revocations(
    connection: Connection,
    publisher: Publisher,
    partitions: int,
    names: Collection[str],
    record: Callable[[str, str], Revoked],
) -> bool:
    """Return False if an auction was left out, because its clearing would pass over the record."""
    found = await asyncio.gather(*(_stakes(connection, n, set(names)) for n in range(partitions)))
    stakes = sorted(stake for own, is_understood in found if is_understood for stake in own)
    await publisher.send([log_record(record(*stake), partitions) for stake in stakes])
    return all(is_understood or not own for own, is_understood in found)


async def _stakes(
    connection: Connection, partition: int, names: set[str]
) -> tuple[set[tuple[str, str]], bool]:
    """Pairs of an auction and a participant, and whether the partition's clearing knows of revocations."""
    entries = await read_directory(connection, partition)
    starts = {name: entry.first_offset for name, entry in entries.items() if entry.last_offset is None}
    stakes = set()
    async for raw in read_all(connection, topics.LOG, partition, min([*starts.values(), after_all(entries)])):
        auction, kind = (raw.key or b"").decode(errors="replace"), header(raw, "type")
        if kind == b"opened" and auction not in entries:
            starts[auction] = raw.offset
        elif kind == b"submitted" and auction in starts:
            record = parse(raw)
            if isinstance(record, Submitted) and record.participant in names:
                stakes.add((auction, record.participant))
    return stakes, not has_old_clearing(entries)
