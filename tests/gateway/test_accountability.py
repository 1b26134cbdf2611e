"""Tokens that expire, commands that say who gave them, and the budget for reads."""

import json

from nestbid.client.batches import batches
from nestbid.gateway.api import limits
from tests.gateway.support import Api, problem, wait_for
from tests.support.bulk import wide_orders
from tests.support.cli import nestbid
from tests.support.platform import operator_env


def test_a_token_stops_working_when_it_expires(platform, boss, cast):
    by_route = boss.ok("POST", f"participants/{cast.buyer.name}/tokens", {"expires_s": 0.5})["token"]
    lasting, brief = (
        json.loads(
            nestbid(
                "token", "new", cast.buyer.name, "--expires", life, "--json", env=operator_env(platform)
            ).stdout
        )["token"]
        for life in ("1d", "0.5s")
    )
    for token in (by_route, brief):
        with Api(boss.url, token) as api:
            wait_for(lambda api=api: api.get("me").status_code == 401)
    with Api(boss.url, lasting) as api:
        assert api.ok("GET", "me")["participant"] == cast.buyer.name
    assert problem(boss.post(f"participants/{cast.buyer.name}/tokens", json={"expires_s": 0})) == (
        422,
        "malformed",
    )


def test_commands_through_the_gateway_are_put_down_to_the_tokens_holder(platform, boss):
    env = operator_env(platform)
    issued = json.loads(
        nestbid("token", "new", "--operator", "--name", "Front desk", "--json", env=env).stdout
    )
    with Api(boss.url, issued["token"]) as named, named.admit("buyer") as buyer:
        auction = named.open()
    boss.ok("POST", f"{auction}/commands", {"action": "cancel"})
    commands = json.loads(nestbid("audit", auction.partition("/")[2], "--json", env=env).stdout)["commands"]
    assert [command["by"][:6] for command in commands] == ["Front ", "token "]
    [row] = (
        line for line in nestbid("participant", "list", env=env).stdout.splitlines() if buyer.name in line
    )
    assert "Front desk" in row


def test_large_reads_are_budgeted_and_leave_writes_and_other_callers_alone(boss, cast):
    auction = boss.open()
    with boss.admit("buyer") as large:
        for batch in batches(wide_orders(1200, files=())):
            large.ok(
                "POST", f"{auction}/orders", {"orders": [order.model_dump(mode="json") for order in batch]}
            )
        read_bytes = 0
        while (response := large.get(f"{auction}/standing")).is_success:
            read_bytes += len(response.content)
            assert read_bytes < 10 * limits.READ_BURST_BYTES
        assert problem(response) == (429, "rate_limited")
        assert large.ok("POST", f"{auction}/orders", {"orders": [{"id": "more", "price": "1"}]})["accepted"]
        assert cast.buyer.ok("GET", f"{auction}/standing")["items"] == []
        wait_for(lambda: large.get("me").is_success)
    boss.ok("POST", f"{auction}/commands", {"action": "cancel"})


def test_a_currency_that_does_not_exist_is_refused(boss):
    response = boss.post("auctions", json={"id": "yen", "terms": {"currency": "YEN"}})
    assert problem(response) == (422, "malformed") and "JPY" in response.json()["detail"]
