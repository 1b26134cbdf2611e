"""Gathers an auction's trail from Kafka."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable

from nestbid.auction.items import Role
from nestbid.audit.trail import FinalStanding, Logged, Signatory, Trail
from nestbid.ledger.fold import Ledger
from nestbid.operator.view import UnknownAuction, locate
from nestbid.runtime.connection import Connection
from nestbid.runtime.logbook import fold, parse
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import header, open_reader, read_all
from nestbid.runtime.registry import read_registry
from nestbid.wire import topics
from nestbid.wire.log import Submitted
from nestbid.wire.results import Standing
from nestbid.wire.signing import DELEGATE, Signer

_TIMEOUT_S = 600
# A submission that was wrongly shut out of the last round lies after the auction's end.
_AFTERMATH_MS = 600_000
# Results carry clearing's clock, which may be behind the broker's, and can be held up by an outage.
_TOLD_BETWEEN_MS = (-300_000, 86_400_000)


async def fetch_trail(connection: Connection, auction: str) -> Trail:
    async with reaching(connection, _TIMEOUT_S):
        partitions = (await read_registry(connection)).platform.partitions
        partition = topics.partition_of(auction, partitions)
        first, _ = await locate(connection, partition, auction)
        ledger, ended_ms, records, senders = None, None, [], set()
        async with contextlib.aclosing(read_all(connection, topics.LOG, partition, first)) as log:
            async for raw in log:
                if ended_ms is not None and raw.timestamp > ended_ms + _AFTERMATH_MS:
                    break
                if raw.key != auction.encode():
                    continue
                if record := parse(raw):
                    # The audit names a record that the fold cannot take, so it must not stop the reading.
                    with contextlib.suppress(ValueError):
                        ledger, _ = fold(ledger, record, raw.timestamp)
                if ledger is None:
                    continue
                text = (raw.value or b"").decode(errors="backslashreplace")
                records.append(Logged(offset=raw.offset, time_ms=raw.timestamp, value=text))
                if isinstance(record, Submitted):
                    senders.add(record.participant)
                if ended_ms is None and ledger.auction.phase.is_over:
                    ended_ms = raw.timestamp
        if ledger is None:
            raise UnknownAuction(auction)
        told = [] if ended_ms is None else await _told(connection, ledger, ended_ms, partitions)
        # Read after the log, so that it has the key of every sender there.
        registry = await read_registry(connection)
    known = (registry.participants[name] for name in sorted(senders & registry.participants.keys()))
    signatories = [Signatory(id=each.id, role=each.role, keys=each.keys) for each in known]
    delegate_key = Signer.derived(registry.platform.secret, DELEGATE).public_key
    return Trail(auction, delegate_key, signatories, records, told)


async def _told(
    connection: Connection, ledger: Ledger, ended_ms: int, partitions: int
) -> list[FinalStanding]:
    owners = defaultdict(list)
    for owner in (owner for role in Role for owner in ledger.auction.book.owners(role)):
        owners[topics.partition_of(owner, partitions)].append(owner)
    told = []
    for partition, names in owners.items():
        told += await _final_standings(connection, partition, ledger.id, names, ended_ms)
    return sorted(told, key=lambda each: each.standing.participant)


async def _final_standings(
    connection: Connection, partition: int, auction: str, names: Iterable[str], ended_ms: int
) -> list[FinalStanding]:
    awaited, told = {name.encode() for name in names}, []
    async with open_reader(connection, topics.RESULTS, partition, wait_ms=20) as reader:
        await reader.seek_to_time(ended_ms + _TOLD_BETWEEN_MS[0])
        async with contextlib.aclosing(reader.until(await reader.end())) as results:
            async for raw in results:
                if not awaited or raw.timestamp > ended_ms + _TOLD_BETWEEN_MS[1]:
                    break
                is_final = header(raw, "phase") in (b"ended", b"cancelled")
                if is_final and raw.key in awaited and header(raw, "auction") == auction.encode():
                    awaited.remove(raw.key)
                    told.append(FinalStanding(standing=Standing.model_validate_json(raw.value)))
    return told
