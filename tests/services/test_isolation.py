"""What one participant does, or what befalls its records, costs nobody else."""

import asyncio
import json
import secrets

import pytest
from aiokafka.protocol.admin import DescribeClientQuotasRequest

from nestbid.clearing.log_shares import MAX_REFUSALS
from nestbid.client import Client, Job, Order, Refusal, announcements
from nestbid.client.batches import batches
from nestbid.operator.cluster import Cluster
from nestbid.runtime.internals import client_of
from nestbid.runtime.logbook import read_directory
from nestbid.runtime.reader import Reader, header, open_consumer, read_all
from nestbid.wire import topics
from nestbid.wire.topics import Outgoing
from tests.support.bulk import wide_orders
from tests.support.platform import (
    admit,
    advance,
    clients_for,
    end_offset,
    eventually,
    first_round,
    open_auction,
    steer,
    unique,
)
from tests.support.raw import Raw

PART = [{"id": "part", "price": "10"}]


async def logged(operator, auction, start=0):
    records = read_all(operator.connection, topics.LOG, operator.partition_of(auction), start)
    return [r async for r in records if r.key == auction.encode() and header(r, "type") == b"submitted"]


async def test_reads_repeats_and_junk_stay_out_of_the_log(operator):
    buyer = Raw(*await admit(operator, "buyer"))
    auction, over, unknown = await open_auction(operator), await open_auction(operator), unique("none")
    await steer(operator, over, "cancel")
    first = buyer.body(auction, "place_orders", orders=PART)
    assert buyer.ask(first)["accepted"]
    assert buyer.ask(buyer.body(over, "get_standing"))["standing"]["phase"] == "cancelled"
    cases = {
        first: None,
        buyer.body(auction, "get_standing"): None,
        buyer.body(over, "place_orders", orders=PART): "auction_over",
        buyer.body(unknown, "place_orders", orders=PART): "unknown_auction",
        buyer.body(unknown, "get_standing"): "unknown_auction",
    }
    for value in cases:
        buyer.send(value)
    assert [receipt.get("reason") for receipt in buyer.receipts(cases)] == list(cases.values())
    assert [len(await logged(operator, name)) for name in (auction, over, unknown)] == [1, 0, 0]


async def test_a_client_that_waits_with_no_items_asks_only_when_there_is_news(operator):
    async with clients_for(operator, "supplier") as [supplier]:
        auction, inbox = await open_auction(operator), topics.inbox(supplier.participant)
        standings = supplier.follow(auction)
        assert (await anext(standings)).phase == "requesting"
        news = asyncio.ensure_future(anext(standings))
        await asyncio.sleep(4)
        assert await end_offset(operator, inbox) <= 3
        await advance(operator, auction)
        assert (await news).phase == "asking"
        await standings.aclose()


async def test_a_flood_of_refusals_is_slowed_in_that_auction_alone(operator):
    buyer = Raw(*await admit(operator, "buyer"))
    auction, other = await open_auction(operator), await open_auction(operator)
    partition = operator.partition_of(auction)

    def junk(padding):
        return buyer.body(auction, "withdraw", ids=["nothing"]) + b" " * padding

    async def throttled():
        assert buyer.ask(junk(500_000))["reason"] in ("unknown_item", "rate_limited")
        await asyncio.sleep(0.1)
        return (await read_directory(operator.connection, partition))[auction].throttled

    assert await eventually(throttled) == (buyer.name,)
    before = len(await logged(operator, auction))
    assert before <= MAX_REFUSALS // 50 + 3
    await asyncio.sleep(3)
    burst = [junk(0) for _ in range(200)]
    for value in burst:
        buyer.send(value)
    buyer.receipts(burst)
    assert 0 < len(await logged(operator, auction)) - before <= 110
    assert buyer.ask(buyer.body(other, "place_orders", orders=PART))["accepted"]


async def test_many_reads_of_a_large_standing_are_shared_or_budgeted(operator):
    [credentials] = await admit(operator, "buyer")
    auction, raw = await open_auction(operator), Raw(credentials)

    async def inbox_bytes():
        return sum([len(r.value) async for r in read_all(operator.connection, topics.inbox(raw.name))])

    async with Client(credentials) as buyer:
        for batch in batches(wide_orders(1200)):
            await buyer.place_orders(auction, batch)
        standings = await asyncio.gather(*(buyer.standing(auction) for _ in range(40)))
    assert {len(standing.items) for standing in standings} == {1200}
    size = len(standings[0].model_dump_json(exclude_none=True).encode())
    assert size > 2_000_000 and await inbox_bytes() < 4 * size

    reads = [raw.body(auction, "get_standing") for _ in range(40)]
    for value in reads:
        raw.producer.produce(raw.topic, value, headers=raw.signer.headers(raw.name, value), partition=0)
    raw.producer.flush()
    reasons = [receipt.get("reason") for receipt in raw.receipts(reads)]
    assert set(reasons) == {None, "rate_limited"}
    assert await inbox_bytes() < 15 * size
    await steer(operator, auction, "cancel")


async def test_each_participant_has_a_byte_quota(operator):
    [credentials] = await admit(operator, "buyer")
    request = DescribeClientQuotasRequest([("user", 0, credentials.kafka.username)], strict=True)
    async with open_consumer(operator.connection) as consumer:
        client = client_of(consumer)

        async def quotas():
            return (await client.send(client.get_random_node(), request)).entries

        [(_, values)] = await eventually(quotas)
    assert dict(values)["producer_byte_rate"] == 2_000_000


async def test_tombstones_and_junk_in_the_registry_stop_no_service(platform, operator):
    gone, stays = await admit(operator, "buyer", "buyer")
    pids = [service.pid for service in platform.services]
    keys = [
        f"participant/{gone.participant}".encode(),
        b"webhook/nobody",
        b"token/none",
        b"\xff",
        b"later/kind",
    ]
    records = [Outgoing(topics.REGISTRY, 0, key, value, []) for value in (b"{", None) for key in keys]
    await operator.publisher.send(records)

    async with Client(stays) as buyer, clients_for(operator, "supplier") as [supplier]:
        assert (await buyer.standing(await first_round(operator, buyer, supplier))).round == 1
    assert gone.participant not in await operator.roster.all()
    assert [service.pid for service in platform.services] == pids


async def test_a_deleted_inbox_holds_up_no_other_and_works_again_once_it_is_back(operator):
    [credentials] = await admit(operator, "buyer")
    lost, auction = Raw(credentials), await open_auction(operator)
    assert lost.ask(lost.body(auction, "get_standing"))["accepted"]
    first_letter = await end_offset(operator, topics.DEAD_LETTERS)

    async def letters():
        records = read_all(operator.connection, topics.DEAD_LETTERS, start=first_letter)
        return [json.loads(record.value)["reason"] async for record in records]

    async with clients_for(operator, "buyer") as [bystander]:
        Cluster(operator.connection, None, False).delete_topic(topics.inbox(lost.name))
        lost.send(lost.body(auction, "place_orders", orders=PART))
        async with operator.view(auction) as view:
            await view.until(lambda ledger: lost.name in ledger.entries.orders)
        await bystander.place_orders(auction, [Order(id="part", price="10")])
        assert await letters() == [], "the receipt did not wait for the verdict on the other inbox"
    assert await eventually(letters) == ["undeliverable"]

    async with Client(await operator.roster.rotate(lost.name)) as restored:
        assert len((await restored.standing(auction)).items) == 1


async def test_clients_read_no_catalogue_but_the_one_they_want(operator, monkeypatch):
    orders = [Order(id=f"n{n}", price="1", job=Job(material=secrets.token_hex(8))) for n in range(450)]
    async with clients_for(operator, "buyer") as [buyer]:
        auctions = [await open_auction(operator) for _ in range(3)]
        for auction in auctions:
            await buyer.place_orders(auction, orders)
            await advance(operator, auction)
            await buyer.standing(auction)
        unindexed = await buyer.catalogue(auctions[-1])
        end = await end_offset(operator, topics.ANNOUNCEMENTS)

        async def is_indexed():
            records = [r async for r in read_all(operator.connection, topics.ANNOUNCEMENT_INDEX)]
            return records and json.loads(records[-1].value).get("offset", 0) >= end

        await eventually(is_indexed)
        seen, until = set(), Reader.until

        async def noting(reader, offset):
            async for record in until(reader, offset):
                if header(record, "type") == b"catalogue_page":
                    seen.add(header(record, "auction").decode())
                yield record

        monkeypatch.setattr(Reader, "until", noting)
        listed = {status.auction: status.phase for status in await buyer.auctions()}
        statuses = buyer.follow_status(auctions[0])
        assert (await anext(statuses)).phase == listed[auctions[0]] == "asking"
        await statuses.aclose()
        assert seen.isdisjoint(auctions)
        assert len((await buyer.catalogue(auctions[1])).orders) == 450
        assert seen & set(auctions) == {auctions[1]}
        assert await buyer.catalogue(auctions[-1]) == unindexed

        async def has_no_index(*_, **__):
            return False

        monkeypatch.setattr(announcements, "has_topic", has_no_index)
        assert await buyer.catalogue(auctions[-1]) == unindexed


async def test_a_buyer_past_the_byte_budget_is_told_so(operator):
    async with clients_for(operator, "buyer") as [buyer]:
        auction = await open_auction(operator)
        with pytest.raises(Refusal, match=r"over_limit.*bytes"):
            for batch in batches(wide_orders()):
                await buyer.place_orders(auction, batch)
        assert (await advance(operator, auction)).auction.phase == "asking"
        standing = await buyer.standing(auction)
        assert not standing.abridged and standing.items[0].job == wide_orders(1)[0].job
        await steer(operator, auction, "cancel")
