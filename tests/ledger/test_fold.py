"""The log's records decide everything, so these tests pass time as an argument and never wait."""

from nestbid.auction.editions import CURRENT
from nestbid.auction.items import Role
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.wire.announcements import AuctionTerms
from nestbid.wire.base import encode
from nestbid.wire.log import Cleared, Interrupted, Marked, Opened, Steered, Submitted
from nestbid.wire.submissions import Answer, Ask, Move, Order, PlaceAsks, PlaceOrders, new_id


def opened(**terms):
    terms = AuctionTerms(requesting_s=10, asking_s=10, round_s=10, bid_step="1", ask_step="1", **terms)
    return Ledger(Opened(auction="a", id="open", terms=terms, salt="salt", edition=CURRENT.number), 0)


def submit(ledger, kind, id=None, **fields):
    role = Role.SUPPLIER if kind is PlaceAsks else Role.BUYER
    body = encode(kind(id=id or new_id(), participant=role.value, auction="a", **fields)).decode()
    record = Submitted(
        auction="a", participant=role.value, role=role, body=body, signature="", key="", received_ms=0
    )
    return ledger.apply(record, 0).receipt


def mark(ledger, time_ms, sources=("x", "y"), window=None):
    window = ledger.window.number if window is None else window
    for source in sources:
        ledger.apply(
            Marked(auction="a", window=window, source=source, sources=2, received_ms=time_ms), time_ms
        )
    return ledger.auction.phase


def steer(ledger, action, time_ms, id=None, window=None):
    id, window = id or new_id(), ledger.window.number if window is None else window
    ledger.apply(Steered(auction="a", id=id, action=action, window=window), time_ms)
    return ledger.commands[id]


def outage(ledger, from_ms, until_ms):
    ledger.apply(Interrupted(auction="a", from_ms=from_ms, until_ms=until_ms), until_ms)
    return ledger.window.deadline_ms


def clearing():
    ledger = opened()
    submit(ledger, PlaceOrders, orders=[Order(id="part", price="10"), Order(id="spare", price="1")])
    mark(ledger, 10_000)
    listed_as = views.standing(ledger, Role.BUYER, "buyer").items[0].listed_as
    submit(ledger, PlaceAsks, asks=[Ask(id=name, orders=[listed_as], price="4") for name in ("p", "q")])
    mark(ledger, 20_000)
    return ledger


def clear(ledger, winners, surplus=600, round=1):
    record = Cleared(
        auction="a", round=round, winners=winners, surplus_minor=surplus, bound_minor=surplus, solve_s=0
    )
    return ledger.apply(record, 20_000)


def test_a_window_closes_only_when_a_marker_past_its_deadline_came_by_every_route():
    ledger = opened()
    assert mark(ledger, 9_999) == "requesting"
    assert mark(ledger, 10_000, ["x", "x"]) == "requesting"
    assert submit(ledger, PlaceOrders, orders=[Order(id="slow-route", price="1")]).accepted
    assert mark(ledger, 10_001, ["y"]) == "asking"
    assert mark(ledger, 99_000, window=0) == "asking"
    assert submit(ledger, PlaceOrders, orders=[Order(id="late", price="1")]).reason == "late"


def test_an_outage_is_given_back_once_and_voids_earlier_markers():
    ledger = opened()
    mark(ledger, 10_000, ["x"])
    assert outage(ledger, 4_000, 12_000) == 18_000
    assert outage(ledger, 4_000, 12_000) == 18_000
    assert outage(ledger, 11_000, 13_000) == 19_000
    assert outage(ledger, 19_000, 30_000) == 19_000
    assert mark(ledger, 19_000, ["y"]) == "requesting"


def test_a_pause_stops_the_clock():
    ledger = opened()
    steer(ledger, "pause", 3_000)
    assert mark(ledger, 50_000) == "requesting"
    assert steer(ledger, "advance", 51_000)[0] == "wrong_phase"
    steer(ledger, "resume", 60_000)
    assert ledger.window.deadline_ms == 67_000


def test_an_advance_closes_only_the_window_that_it_names():
    ledger = opened()
    steer(ledger, "advance", 1_000, id="once")
    assert outage(ledger, 500, 5_000) == 1_000
    assert mark(ledger, 1_000) == "asking"
    assert steer(ledger, "advance", 1_001, id="once") is None
    assert steer(ledger, "advance", 1_002, window=0)[0] == "wrong_phase"
    assert ledger.window.deadline_ms == 11_000


def test_the_first_valid_allocation_of_a_round_stands():
    ledger = clearing()
    assert "twice" in clear(ledger, (0, 1), 1200).fault
    assert clear(ledger, (1,)).cleared
    assert not clear(ledger, (0,)).cleared
    submit(ledger, Answer, round=1, moves=[Move(id="spare", price="2")])
    mark(ledger, 30_000)
    assert not clear(ledger, (0,)).cleared
    assert [played.allocation.winners for played in ledger.auction.history] == [(1,)]


def test_a_repeat_gets_the_first_receipt_even_after_the_end():
    ledger = clearing()
    clear(ledger, (0,))
    move = {"id": "m", "round": 1, "moves": [Move(id="spare", price="2")]}
    first = submit(ledger, Answer, **move)
    assert first.accepted and submit(ledger, Answer, **move) == first
    assert submit(ledger, Answer, id="m", round=1, hold_rest=True).reason == "id_reused"
    steer(ledger, "cancel", 25_000)
    assert submit(ledger, Answer, **move) == first
    assert ledger.auction.orders[1].price == 200


def test_others_submissions_leave_no_trace_in_a_standing():
    ledger = clearing()
    clear(ledger, (0,))
    before = views.standing(ledger, Role.SUPPLIER, "supplier"), views.status(ledger)
    submit(ledger, Answer, round=1, moves=[Move(id="spare", price="2")])
    assert (views.standing(ledger, Role.SUPPLIER, "supplier"), views.status(ledger)) == before


def test_a_price_must_fit_the_currency():
    receipt = submit(opened(currency="JPY"), PlaceOrders, orders=[Order(id="part", price="10.5")])
    assert (receipt.reason, receipt.detail) == ("bad_price", "part: 10.5 has more than the 0 decimals of JPY")
