"""What a revocation does to an open auction."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nestbid.auction.items import Move, NewAsk, NewOrder, Role
from nestbid.auction.strategy import choose_moves
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.ledger.reports import report
from nestbid.operator.settlement_table import render_settlement
from nestbid.solver import solve
from nestbid.wire.announcements import AuctionTerms
from nestbid.wire.log import Cleared, Opened, Revoked
from nestbid.wire.submissions import Order


def ledger_in(phase):
    """`cheap` asks 4 and `dear` 6 for the orders of ann and bob together. Each bids 5, and cat loses at 1."""
    ledger = Ledger(Opened(auction="a", id="open", terms=AuctionTerms(bid_step="1"), salt=""), 0)
    auction = ledger.auction
    for buyer, price in (("ann", 500), ("bob", 500), ("cat", 100)):
        auction.place_orders(buyer, [NewOrder("x", price)])
        ledger.entries.orders[buyer] = {"x": Order(id="x", price="1")}
    if phase != "requesting":
        auction.close()
        both = tuple(order.listed_as for order in auction.orders[:2])
        for supplier, price in (("cheap", 400), ("dear", 600)):
            auction.place_asks(supplier, [NewAsk("p", price, both)])
    if phase in ("clearing", "updating"):
        auction.close()
    if phase == "updating":
        ledger.apply(solved(ledger), 0)
    return ledger


def solved(ledger):
    auction = ledger.auction
    found = solve(auction.problem(), 10)
    figures = {"surplus_minor": found.surplus, "bound_minor": found.bound, "solve_s": 0}
    due = {"round": auction.round + 1, "withdrawals": auction.withdrawals or None}
    return Cleared(auction="a", winners=found.winners, **due, **figures)


def revoke(ledger, name, **how):
    return ledger.apply(Revoked(auction="a", participant=name, **how), 0)


def finish(ledger):
    while not ledger.auction.phase.is_over:
        ledger.apply(solved(ledger), 0) if ledger.auction.phase == "clearing" else ledger.auction.close()
    return {line.participant: line.revoked for line in report(ledger).settlement.lines}


def test_a_round_closes_without_a_revoked_loser_and_no_later_one_waits_for_it():
    ledger = ledger_in("updating")
    auction = ledger.auction
    auction.answer(Role.SUPPLIER, "dear", 1, [Move("p", 500)])
    assert (auction.phase, auction.awaited) == ("updating", 1)
    revoke(ledger, "cat")
    assert auction.phase == "clearing"
    ledger.apply(solved(ledger), 0)
    assert (auction.round, auction.awaited) == (2, 1)


def test_one_who_is_let_in_again_is_awaited_from_the_next_round():
    ledger = ledger_in("updating")
    revoke(ledger, "cat")
    revoke(ledger, "cat", lifted=True)
    ledger.auction.answer(Role.SUPPLIER, "dear", 1, [Move("p", 500)])
    ledger.apply(solved(ledger), 0)
    assert ledger.auction.awaited == 2


def test_a_revoked_winner_is_flagged_in_the_settlement_and_its_table():
    ledger = ledger_in("updating")
    revoke(ledger, "cheap")
    assert finish(ledger) == {"cheap": True, "ann": False, "bob": False}
    header, first, second, _ = (
        render_settlement("s.csv", "a", report(ledger).settlement).decode().splitlines()
    )
    assert (header[-8:], first[-4:], second[-1]) == (",revoked", ",yes", ",")


@pytest.mark.parametrize("phase", ["asking", "clearing", "updating"])
def test_a_withdrawn_supplier_gives_way_to_the_next(phase):
    ledger = ledger_in(phase)
    revoke(ledger, "cheap", withdraw=True)
    assert finish(ledger) == {"dear": False, "ann": False, "bob": False}


@pytest.mark.parametrize("phase", ["asking", "clearing", "updating"])
def test_no_bundle_with_a_withdrawn_order_wins(phase):
    ledger = ledger_in(phase)
    revoke(ledger, "ann", withdraw=True)
    assert finish(ledger) == {}
    assert views.standing(ledger, Role.SUPPLIER, "dear").items[0].withdrawn


def test_an_order_withdrawn_while_requesting_is_never_listed():
    ledger = ledger_in("requesting")
    revoke(ledger, "ann", withdraw=True)
    ledger.auction.close()
    assert len(views.catalogue_pages(ledger)[0].orders) == 2


def test_an_allocation_from_before_a_withdrawal_is_ignored_and_is_no_fault():
    ledger = ledger_in("clearing")
    stale = solved(ledger)
    assert revoke(ledger, "dear", withdraw=True).status_changed
    change = ledger.apply(stale, 0)
    assert (change.cleared, change.fault) == (False, None)
    assert ledger.apply(solved(ledger), 0).cleared


def test_a_revocation_after_the_end_changes_no_settlement():
    ledger = ledger_in("updating")
    before = finish(ledger)
    revoke(ledger, "cheap", withdraw=True)
    assert finish(ledger) == before


NAMES = st.sampled_from(["ann", "bob", "cat", "cheap", "dear", "nobody"])


@given(
    st.lists(
        st.tuples(NAMES, st.sampled_from(["revoke", "withdraw", "lift", "answer", "close"])), max_size=14
    )
)
def test_whatever_is_revoked_when_the_count_stays_true_and_nothing_withdrawn_wins(steps):
    ledger, withdrawn = ledger_in("asking"), set()
    auction = ledger.auction
    for name, step in steps:
        role = Role.BUYER if len(name) == 3 else Role.SUPPLIER
        if auction.phase.is_over:
            break
        if step == "close":
            ledger.apply(solved(ledger), 0) if auction.phase == "clearing" else auction.close()
        elif step != "answer":
            revoke(ledger, name, withdraw=step == "withdraw", lifted=step == "lift")
            withdrawn |= {name} if step == "withdraw" else set()
        elif auction.phase == "updating":
            own = auction.book.owned(role, name).values()
            moves = choose_moves(role, auction.terms.rules, own, {"x": 900, "p": 100})
            auction.answer(role, name, auction.round, moves, hold_rest=True)
        if auction.phase == "updating":
            assert auction.awaited == sum(item.awaited for item in (*auction.orders, *auction.asks))
    assert withdrawn.isdisjoint(finish(ledger))
