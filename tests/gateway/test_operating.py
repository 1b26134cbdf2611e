import csv
import io

import pytest

from tests.gateway.support import problem, wait_for
from tests.support.platform import unique


def every(api, path, **query):
    """Reads a list two items at a time."""
    items, after = [], {}
    while True:
        page = api.ok("GET", path, params={"count": 2, **query, **after})
        assert len(page["items"]) <= 2
        items += page["items"]
        if "next" not in page:
            return items
        after = {"after": page["next"]}


def test_a_whole_auction_and_its_reports(boss, cast):
    auction = boss.open(bid_step="1", ask_step="1")
    orders = [{"id": name, "price": "10"} for name in ("=1+1", "b", "c", "gone")]
    cast.buyer.ok("POST", f"{auction}/orders", {"orders": orders})
    cast.buyer.ok("POST", f"{auction}/withdrawals", {"ids": ["gone"]})
    assert every(cast.shop, f"{auction}/catalogue") == []
    boss.advance(auction, "asking")
    listed = [listing["id"] for listing in every(cast.shop, f"{auction}/catalogue")]
    assert listed == ["o1", "o2", "o3"]
    cast.shop.ok("POST", f"{auction}/asks", {"asks": [{"id": "plate", "orders": listed, "price": "32"}]})
    boss.advance(auction, "updating")
    assert problem(boss.get(f"{auction}/settlement")) == (409, "wrong_phase")
    assert cast.buyer.items(auction)["b"]["next_price"] == "11.00"
    cast.buyer.ok(
        "POST", f"{auction}/answers", {"round": 1, "moves": [{"id": "b", "price": "15"}], "hold_rest": True}
    )
    cast.shop.ok("POST", f"{auction}/answers", {"round": 1, "holds": ["plate"]})
    boss.reach(auction, phase="ended")

    assert [each["surplus"] for each in boss.ok("GET", f"{auction}/report")["rounds"]] == ["0.00", "3.00"]
    assert every(boss, f"{auction}/rounds/1/winners") == []
    [winner] = every(boss, f"{auction}/rounds/2/winners")
    assert (winner["supplier"], winner["price"], winner["surplus"]) == (cast.shop.name, "32.00", "3.00")
    assert {o["id"]: o["price"] for o in winner["orders"]} == {"=1+1": "10.00", "b": "15.00", "c": "10.00"}
    assert problem(boss.get(f"{auction}/rounds/3/winners")) == (404, "not_found")
    assert [job["order"] for job in every(cast.shop, f"{auction}/jobs")] == listed
    rows = list(csv.DictReader(io.StringIO(boss.get(f"{auction}/settlement").content.decode("utf-8-sig"))))
    assert {row["id"]: row["amount"] for row in rows} == {
        "plate": "32.00",
        "'=1+1": "10.00",
        "b": "15.00",
        "c": "10.00",
    }
    assert boss.get(f"{auction}/settlement?format=xlsx").content.startswith(b"PK")


def test_opening_is_safe_to_repeat(boss):
    body, key = {"id": unique("web"), "terms": {"round_s": None}}, {"Idempotency-Key": "open"}
    opened = boss.ok("POST", "auctions", body, headers=key)
    assert opened["terms"]["round_s"] is None
    assert boss.ok("POST", "auctions", body, headers=key) == opened
    assert problem(boss.post("auctions", json=body)) == (409, "auction_exists")
    assert problem(boss.post("auctions", json=body | {"terms": {}}, headers=key)) == (422, "id_reused")


@pytest.mark.parametrize(
    ("terms", "cause"), [({"bid_step": "0"}, "above zero"), ({"rounds": 3}, "terms.rounds")]
)
def test_bad_terms_are_named(boss, terms, cause):
    response = boss.post("auctions", json={"id": unique("web"), "terms": terms})
    assert problem(response) == (422, "malformed")
    assert cause in response.json()["detail"]


def test_a_repeated_or_stale_advance_does_not_close_the_next_phase(boss):
    auction, key = boss.open(), {"Idempotency-Key": "close-orders"}
    advance = {"action": "advance", "seq": boss.ok("GET", auction)["seq"]}
    boss.ok("POST", f"{auction}/commands", advance, headers=key)
    boss.reach(auction, phase="asking")
    assert "deadline_ms" not in boss.ok("POST", f"{auction}/commands", advance, headers=key)
    assert problem(boss.post(f"{auction}/commands", json=advance)) == (409, "wrong_phase")
    assert problem(boss.post(f"{auction}/commands", json={"action": "cancel"}, headers=key)) == (
        422,
        "id_reused",
    )
    assert boss.ok("POST", f"{auction}/commands", {"action": "pause"})["paused"]
    assert not boss.ok("POST", f"{auction}/commands", {"action": "resume"})["paused"]


def test_auctions_are_listed_newest_first_in_pages(boss, cast):
    paths = [boss.open() for _ in range(3)]
    first, second, third = (path.partition("/")[2] for path in paths)
    boss.ok("POST", f"{paths[1]}/commands", {"action": "cancel"})

    def listed(**query):
        return [
            s["auction"]
            for s in every(cast.shop, "auctions", **query)
            if s["auction"] in (first, second, third)
        ]

    wait_for(lambda: listed(over=True) == [second] and len(listed()) == 3)
    assert listed() == [third, second, first]
    assert listed(over=False) == [third, first]


def test_admitting_is_safe_to_repeat_but_never_changes_a_role(boss, cast):
    path = f"participants/{cast.buyer.name}"
    assert boss.ok("PUT", path, {"role": "buyer"}) == {
        "id": cast.buyer.name,
        "role": "buyer",
        "revoked": False,
    }
    assert cast.buyer.ok("GET", "me")["participant"] == cast.buyer.name
    assert problem(boss.put(path, json={"role": "supplier"})) == (409, "participant_exists")
    assert problem(boss.put("participants/<b>", json={"role": "buyer"})) == (422, "malformed")
    assert problem(boss.post("participants/nobody/tokens")) == (404, "not_found")


def test_a_webhook_is_set_listed_and_removed(boss):
    with boss.admit("buyer") as buyer:
        path, url = f"participants/{buyer.name}/webhook", f"{boss.url}/unused"

    def entry():
        before = buyer.name[:-1]
        return next(
            p
            for p in boss.ok("GET", "participants", params={"after": before})["items"]
            if p["id"] == buyer.name
        )

    assert problem(boss.put(path, json={"url": "not an address"})) == (422, "bad_input")
    assert boss.ok("PUT", path, {"url": url})["secret"].startswith("whsec_")
    assert entry()["webhook"] == url
    boss.ok("DELETE", path)
    assert "webhook" not in entry()


def test_a_guided_auction_takes_its_own_numbers_and_refuses_a_misspelt_one(boss):
    terms = boss.ok("GET", boss.open(rules="guided", guided={"fee": "2%"}))["terms"]
    assert (terms["guided"]["fee"], terms["guided"]["reopenings"]) == ("2%", 3)
    assert boss.ok("GET", boss.open(**terms))["terms"] == terms
    refused = boss.post("auctions", json={"id": "unopened", "terms": {"guided": {"fees": "2%"}}})
    assert problem(refused) == (422, "malformed") and "fees" in refused.text
