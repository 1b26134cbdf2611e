"""Records that a later release wrote, while clearing, the gateway and the SDK are still today's."""

import asyncio
import contextlib
import json
import sys

import pytest

from nestbid.client import AuctionTerms, Order, Role
from nestbid.ledger.fold import LaterRelease
from nestbid.local.process import stop_all
from nestbid.runtime.clock import now_ms
from nestbid.wire import topics
from nestbid.wire.log import Opened, Steered, Submitted, log_record
from nestbid.wire.topics import Outgoing
from tests.support.platform import (
    admit,
    beside,
    clients_for,
    eventually,
    fetch,
    first_round,
    open_auction,
    unique,
)
from tests.support.raw import Raw

LATER_CLEARING = """
import sys
from nestbid.auction import editions
from nestbid.cli.main import main

editions.EDITIONS[99] = editions.FIRST
sys.argv[1:] = ["serve", "clearing"]
main()
"""


@pytest.mark.parametrize(
    "change", [{"orders": [{"id": "x", "price": "1", "upright": True}]}, {"type": "hand_over"}, {"v": 2}]
)
async def test_a_submission_that_a_newer_intake_let_through_is_refused(platform, operator, change):
    buyer, auction = Raw(*await admit(operator, "buyer")), await open_auction(operator)
    pids = [service.pid for service in platform.services]
    known = buyer.body(auction, "place_orders", id="later", orders=[{"id": "x", "price": "1"}])
    body = json.dumps(json.loads(known) | change)
    signed = {"body": body, "signature": "", "key": "", "received_ms": now_ms()}
    record = Submitted(auction=auction, participant=buyer.name, role=Role.BUYER, **signed)
    await operator.publisher.send([log_record(record, operator.platform.partitions)])

    [receipt] = buyer.receipts([body.encode()])
    assert (receipt["id"], receipt["reason"]) == ("later", "unsupported_version")
    assert buyer.ask(known)["accepted"]
    assert (await operator.ledger(auction)).auction.book.count(Role.BUYER) == 1
    assert [service.pid for service in platform.services] == pids


async def test_the_sdk_passes_over_messages_that_it_cannot_read(operator):
    async with clients_for(operator, "buyer") as [buyer]:
        auction = await open_auction(operator)
        places = [(topics.inbox(buyer.participant), kind) for kind in ("receipt", "standing", "contract")]
        places += [(topics.ANNOUNCEMENTS, kind) for kind in ("status", "catalogue_page", "schedule")]
        records = [
            Outgoing(
                topic, 0, f"{auction}/{kind}/2".encode(), b'{"v": 2}', topics.round_headers(kind, auction, 0)
            )
            for topic, kind in places
        ]
        standings = buyer.follow(auction)
        await anext(standings)
        await operator.publisher.send(records)
        await buyer.place_orders(auction, [Order(id="part", price="1")])
        async with operator.view(auction) as view:
            await operator.advance(view)
        assert [item.id for item in (await anext(standings)).items] == ["part"]
        await buyer.standing(auction)
        assert len((await buyer.catalogue(auction)).orders) == 1
        assert auction in [status.auction for status in await buyer.auctions()]
        await standings.aclose()


async def test_an_auction_of_a_later_edition_waits_for_an_upgrade_while_the_others_go_on(platform, operator):
    [clearing] = platform.replicas("clearing")
    later, todays_command = unique("later"), clearing._command

    def set_aside():
        return "\nnestbid_auctions_set_aside 1.0" in fetch(clearing, "/metrics")

    async def restart(command):
        await asyncio.to_thread(stop_all, [clearing], 15)
        clearing._command = command
        clearing.start()
        await asyncio.to_thread(platform.wait_until_ready)

    async def write(record):
        await operator.publisher.send([log_record(record, operator.platform.partitions)])

    await write(Opened(auction=later, id="open", terms=AuctionTerms(requesting_s=600), salt="", edition=99))
    await eventually(set_aside)
    with pytest.raises(LaterRelease, match="Upgrade"):
        await operator.ledger(later)
    early = Raw(*await admit(operator, "buyer"))
    order = early.body(later, "place_orders", orders=[{"id": "part", "price": "1"}])
    early.send(order)

    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await first_round(operator, buyer, supplier, name=beside(operator, later))
        await restart(todays_command)
        assert (await buyer.standing(auction)).round == 1
        assert set_aside()
        try:
            await restart([sys.executable, "-c", LATER_CLEARING])
            assert not set_aside()
            assert early.receipts([order])[0]["accepted"]
            async with contextlib.aclosing(buyer.follow_status(later)) as statuses:
                await anext(s async for s in statuses if s.deadline_ms > s.opened_ms + 601_000)
            await write(Steered(auction=later, id="cancel", action="cancel", window=0))
            assert (await buyer.standing(later)).phase == "cancelled"
        finally:
            await restart(todays_command)
