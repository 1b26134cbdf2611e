"""What a guided auction tells whom, and how it is written for the first release's clients."""

import json

from nestbid.auction.items import Role
from nestbid.client import AuctionStatus, Rules, Standing
from nestbid.ledger import views
from nestbid.notification.sender import event_id
from nestbid.wire.announcements import AuctionTerms
from nestbid.wire.base import encode
from nestbid.wire.log import RECORD, Cleared, Opened
from nestbid.wire.submissions import Ask, Order, PlaceAsks, PlaceOrders
from tests.ledger.test_fold import mark, opened, steer, submit


def first_round():
    ledger = opened(rules="guided")
    submit(ledger, PlaceOrders, orders=[Order(id=name, price="10") for name in ("offered", "alone")])
    mark(ledger, 10_000)
    listed_as = views.standing(ledger, Role.BUYER, "buyer").items[0].listed_as
    submit(ledger, PlaceAsks, asks=[Ask(id="plate", orders=[listed_as], price="23.45")])
    mark(ledger, 20_000)
    ledger.apply(Cleared(auction="a", round=1, winners=(), surplus_minor=0, bound_minor=0, solve_s=0), 20_000)
    return ledger


def test_clients_are_told_efficient_with_a_flag_and_the_log_is_not():
    ledger = first_round()
    status, standing = encode(views.status(ledger)), encode(views.standing(ledger, Role.BUYER, "buyer"))
    assert json.loads(status)["terms"]["rules"] == json.loads(standing)["rules"] == "efficient"
    assert AuctionStatus.model_validate_json(status).terms == ledger.terms
    assert Standing.model_validate_json(standing).rules is ledger.terms.rules is Rules.GUIDED
    record = Opened(auction="a", id="open", terms=AuctionTerms(rules="guided"), salt="")
    assert json.loads(encode(record))["terms"]["rules"] == "guided"
    assert RECORD.validate_json(encode(record)) == record and record.terms.bid_step == "20%"


def test_a_buyer_is_told_its_guide_price_or_that_there_is_no_offer():
    standing = views.standing(first_round(), Role.BUYER, "buyer")
    told = [(item.guide, item.no_offer, item.answered, item.next_price) for item in standing.items]
    assert (told, standing.spare_rounds) == ([("25.00", False, False, "11.00"), (None, True, True, None)], 1)


def test_a_reopening_has_a_window_of_its_own_and_only_suppliers_learn_what_is_unserved():
    ledger = first_round()
    before, window = views.standing(ledger, Role.SUPPLIER, "supplier"), ledger.window.number
    assert mark(ledger, 30_000) == mark(ledger, 45_000, window=window) == "updating"
    buyer, supplier = views.all_standings(ledger)
    assert (views.status(ledger).reopening, supplier.deadline_ms, supplier.round) == (1, 40_000, 1)
    assert (buyer.reopening.unserved, supplier.reopening.unserved) == ((), ("o1", "o2"))
    assert b"o1" not in encode(views.status(ledger))
    assert supplier.seq > before.seq and event_id("round.opened", supplier) != event_id(
        "round.opened", before
    )

    steer(ledger, "pause", 31_000)
    assert submit(ledger, PlaceAsks, asks=[Ask(id="both", orders=["o1", "o2"], price="5")]).accepted
    assert [item.added for item in views.standing(ledger, Role.SUPPLIER, "supplier").items] == [False, True]
    steer(ledger, "resume", 50_000)
    assert (mark(ledger, 58_999), mark(ledger, 59_000)) == ("updating", "clearing")
