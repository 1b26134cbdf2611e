"""The services go from the first release to today's code one at a time, under an auction that stays open."""

import asyncio

import pytest

from nestbid.client import Move, NestbidError
from nestbid.local.home import Home
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.process import Process
from nestbid.local.services import ServiceProcess
from nestbid.operator.grants import SHARED_USER
from nestbid.operator.operator import with_operator
from nestbid.operator.tokens import issue_token
from nestbid.service_table import CORE_SERVICES, GATEWAY, kafka_user
from tests.gateway.support import Api, gateway_of, operator_token
from tests.support.platform import advance, beside, clients_for, first_round, open_auction
from tests.upgrade.installs import FIRST, TODAY, Site, market_process, released, upgrade_service

RELEASED = (*CORE_SERVICES, GATEWAY)


@pytest.mark.parametrize(
    ("order", "provisions"),
    [(RELEASED, True), (RELEASED[::-1], False)],
    ids=["intakes", "gateway-unprovisioned"],
)
def test_any_service_can_go_first(order, provisions, tmp_path, monkeypatch):
    """All keep the Kafka users that the release gave them."""
    old, site = released(FIRST), Site(tmp_path)
    with site.up(old):
        state = Home(site.home).load()
    variables = LocalPlatform._variables

    def as_released(platform, user, _):
        if user == kafka_user(GATEWAY):
            return variables(platform, state.admin_user, state.admin_password)
        return variables(platform, SHARED_USER, state.services_password)

    def start_as_released(service):
        service._command[0] = str(old.python)
        Process.start(service)

    monkeypatch.setattr(LocalPlatform, "_variables", as_released)
    monkeypatch.setattr(ServiceProcess, "start", start_as_released)
    if not provisions:
        monkeypatch.setattr("nestbid.local.platform.provision", lambda *_: None)

    async def upgrade(operator):
        async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
            auction = await first_round(operator, buyer, supplier, round_s=600)
            with pytest.raises(NestbidError, match="too old for the guided rules"):
                await open_auction(operator, beside(operator, auction), rules="guided")
            token = await issue_token(operator, supplier.participant)
            for number, name in enumerate(order, start=1):
                await asyncio.to_thread(upgrade_service, platform, name)
                async with operator.view(await open_auction(operator, requesting_s=0.3)) as timed:
                    await timed.until(lambda ledger: ledger.auction.phase == "asking")
                assert (await buyer.standing(auction)).round == number
                await buyer.answer(auction, number, moves=[Move(id="part", price=str(10 + number))])
                with Api(gateway_of(platform).url, token) as shop:
                    shop.ok("POST", f"auctions/{auction}/answers", {"round": number, "hold_rest": True})
                    shop.reach(f"auctions/{auction}", round=number + 1)
            await advance(operator, auction)
            return auction, await buyer.standing(auction)

    with LocalPlatform(site.home, Plan(services=RELEASED, kafka_port=site.kafka_port)) as platform:
        auction, final = with_operator(platform.settings, upgrade)
        assert (final.phase, final.round, final.items[0].price) == ("ended", 6, "15.00")
        assert site.json(TODAY, "audit", auction)["ok"]
        with Api(gateway_of(platform).url, operator_token(platform)) as boss:
            if provisions:
                Process.start(market_process(platform))
            assert boss.get("schedules").status_code == (200 if provisions else 501)
