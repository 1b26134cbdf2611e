import contextlib
import http.client
import json

import pytest

from nestbid.gateway.api import limits
from tests.gateway.support import gateway_of, problem, wait_for

JSON = {"Content-Type": "application/json"}


@contextlib.contextmanager
def connected(platform):
    with contextlib.closing(
        http.client.HTTPConnection("127.0.0.1", gateway_of(platform).port, timeout=60)
    ) as raw:
        yield raw


def announce(raw, api, path, length):
    """Sends a request's headers, and none of its body."""
    raw.request("POST", f"/v1/{path}", headers={**JSON, **api.headers, "Content-Length": str(length)})


@pytest.mark.parametrize(
    ("path", "most"),
    [
        ("auctions/any/orders", limits.MAX_JSON_BYTES),
        ("auctions/any/imports", limits.MAX_IMPORT_BYTES),
        ("files", limits.MAX_UPLOAD_BYTES),
    ],
)
def test_a_body_past_its_limit_is_refused_before_it_is_sent(platform, cast, path, most):
    with connected(platform) as raw:
        announce(raw, cast.buyer, path, most + 1)
        response = raw.getresponse()
        assert (response.status, json.load(response)["code"]) == (413, "too_large")


def test_a_body_of_unknown_length_is_cut_off(cast):
    chunks = (b" " * 65_536 for _ in range(17))
    assert problem(cast.buyer.post("auctions/any/orders", content=chunks, headers=JSON)) == (413, "too_large")


def test_a_submission_that_would_not_fit_the_intake_is_refused(cast):
    body = {"ids": [f"{number:060d}" for number in range(15_000)]}
    assert problem(cast.buyer.post("auctions/any/withdrawals", json=body)) == (413, "too_large")


@pytest.mark.parametrize("depth", [50, 900, 100_000])
def test_deep_nesting_is_refused(cast, depth):
    body = '{"orders": ' + "[" * depth + "]" * depth + "}"
    status, code = problem(cast.buyer.post("auctions/any/orders", content=body, headers=JSON))
    assert status in (400, 422) and code == "malformed"


def test_a_form_is_told_to_be_json(cast):
    assert problem(cast.buyer.post("auctions/any/orders", data={"id": "gear"})) == (415, "malformed")


@pytest.mark.parametrize("query", ["count=0", "count=1001", "after=x", "after=²"])
def test_bad_paging_is_refused(boss, query):
    assert problem(boss.get(f"{boss.open()}/catalogue?{query}")) == (422, "malformed")


def test_unknown_routes_and_methods_are_problems_too(boss):
    assert problem(boss.get("nothing")) == (404, "not_found")
    assert problem(boss.delete("me")) == (405, "method_not_allowed")


def test_only_a_few_uploads_run_at_once(platform, cast):
    incoming = platform.home.path / "files" / "incoming"
    with contextlib.ExitStack() as stack:
        for _ in range(limits.MAX_UPLOADS_AT_ONCE):
            announce(stack.enter_context(connected(platform)), cast.buyer, "files", 100)
        wait_for(lambda: len(list(incoming.iterdir())) == limits.MAX_UPLOADS_AT_ONCE)
        assert problem(cast.buyer.post("files", content=b"x")) == (429, "rate_limited")
    wait_for(lambda: not list(incoming.iterdir()))
    assert problem(cast.buyer.post("files", content=b"x")) == (422, "bad_input")


def test_streams_are_limited_for_each_holder(platform, boss, cast):
    auction = boss.open()
    with boss.admit("buyer") as watcher, contextlib.ExitStack() as stack:
        for _ in range(limits.MAX_STREAMS):
            raw = stack.enter_context(connected(platform))
            raw.request("GET", f"/v1/{auction}/events", headers=dict(watcher.headers))
            assert raw.getresponse().readline() == b"retry: 1000\n"
        assert problem(watcher.get(f"{auction}/events")) == (429, "rate_limited")
        with cast.buyer.events(auction) as events:
            assert next(events)["event"] == "standing"


def test_a_flood_is_refused_and_holds_up_nobody_else(platform, boss, cast):
    with boss.admit("buyer") as flooder, connected(platform) as raw:
        served = 0
        while served < 20 * limits.REQUEST_BURST:
            raw.request("GET", "/v1/me", headers=dict(flooder.headers))
            response = raw.getresponse()
            body = json.load(response)
            if response.status != 200:
                break
            served += 1
    assert served >= limits.REQUEST_BURST
    assert (response.status, body["code"], response.getheader("Retry-After")) == (429, "rate_limited", "1")
    assert cast.other_buyer.get("me").status_code == 200
