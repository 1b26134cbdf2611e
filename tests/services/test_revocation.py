"""Revoking a participant in the middle of an auction."""

import asyncio
import json

from nestbid.client import Ask, Order, run_proxy
from nestbid.ledger.reports import report
from tests.support.cli import nestbid
from tests.support.platform import admit, advance, clients_for, open_auction, operator_env
from tests.support.raw import Raw


async def two_asks(operator, buyer, cheap, dear):
    auction = await open_auction(operator, ask_step="1", round_s=600)
    await buyer.place_orders(auction, [Order(id="part", price="50")])
    await advance(operator, auction)
    for supplier, price in ((cheap, "20"), (dear, "30")):
        await supplier.place_asks(auction, [Ask(id="plate", orders=["o1"], price=price)])
    await advance(operator, auction)
    return auction


async def test_nobody_waits_for_a_revoked_loser_and_a_revoked_winner_is_flagged(operator):
    async with clients_for(operator, "buyer", "supplier", "supplier") as (buyer, cheap, dear):
        auction = await two_asks(operator, buyer, cheap, dear)
        await operator.roster.revoke([cheap.participant])
        assert (await buyer.standing(auction)).phase == "updating"
        await operator.roster.revoke([dear.participant])
        assert (await buyer.standing(auction)).phase == "ended"
    lines = report(await operator.ledger(auction)).settlement.lines
    assert {line.participant: line.revoked for line in lines} == {
        cheap.participant: True,
        buyer.participant: False,
    }


async def test_a_withdrawn_winner_gives_way_and_the_audit_says_who_withdrew_it(platform, operator):
    env = operator_env(platform) | {"NESTBID_OPERATOR": "night shift"}
    async with clients_for(operator, "buyer", "supplier", "supplier") as (buyer, cheap, dear):
        auction = await two_asks(operator, buyer, cheap, dear)
        done = await asyncio.to_thread(
            nestbid, "participant", "revoke", cheap.participant, "--withdraw", env=env
        )
        assert done.returncode == 0, done.stderr
        [ask] = (await run_proxy(dear, auction, {"plate": "30"})).items
    assert (ask.winning, ask.amount) == (True, "30.00")
    audit = json.loads(nestbid("audit", auction, "--json", env=env).stdout)
    assert audit["ok"] and audit["commands"][0]["by"] == operator.by
    last = audit["commands"][-1]
    assert (last["by"], last["outcome"]) == ("night shift", f"revokes and withdraws {cheap.participant}")


async def test_an_ask_that_was_waiting_for_its_intake_is_withdrawn_too(platform, operator):
    supplier = Raw(*await admit(operator, "supplier"))
    async with clients_for(operator, "buyer") as [buyer]:
        auction = await open_auction(operator)
        await buyer.place_orders(auction, [Order(id="part", price="50")])
        await advance(operator, auction)
    [intake] = platform.replicas("ask-intake")
    intake.kill()
    supplier.send(supplier.body(auction, "place_asks", asks=[{"id": "p", "orders": ["o1"], "price": "1"}]))
    await operator.roster.revoke([supplier.name], withdraw=True)
    intake.start()
    ledger = await advance(operator, auction)
    assert (ledger.auction.revoked, report(ledger).settlement.lines) == ({supplier.name}, ())
