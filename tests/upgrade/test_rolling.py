"""The services go from the release to today's code one at a time, under an auction that stays open."""

import asyncio

import pytest

from nestbid.client import Move
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.process import stop_all
from nestbid.operator.operator import with_operator
from nestbid.operator.tokens import issue_token
from nestbid.service_table import SERVICES
from tests.gateway.support import Api, gateway_of
from tests.support.platform import advance, clients_for, first_round
from tests.upgrade.installs import TODAY, Site, released


def switch(platform, services, install):
    stop_all(services, 15)
    for service in services:
        service._command = [str(install.python), *service._command[1:]]
        service.start()
    platform.wait_until_ready()


@pytest.mark.parametrize("order", [list(SERVICES), list(reversed(SERVICES))], ids=["intakes", "gateway"])
def test_any_service_can_go_first(order, tmp_path):
    old, site = released(), Site(tmp_path)
    with site.up(old):
        pass

    async def upgrade(operator):
        async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
            auction = await first_round(operator, buyer, supplier, round_s=600)
            token = await issue_token(operator, supplier.participant)
            for number, name in enumerate(order, start=1):
                await asyncio.to_thread(switch, platform, platform.replicas(name), TODAY)
                await buyer.answer(auction, number, moves=[Move(id="part", price=str(10 + number))])
                with Api(gateway_of(platform).url, token) as shop:
                    shop.ok("POST", f"auctions/{auction}/answers", {"round": number, "hold_rest": True})
                    shop.reach(f"auctions/{auction}", round=number + 1)
            await advance(operator, auction)
            return auction, await buyer.standing(auction)

    with LocalPlatform(site.home, Plan(kafka_port=site.kafka_port)) as platform:
        switch(platform, platform.services, old)
        auction, final = with_operator(platform.settings, upgrade)
        assert (final.phase, final.round, final.items[0].price) == ("ended", 6, "15.00")
        assert site.json(TODAY, "audit", auction)["ok"]
