from fractions import Fraction

import pytest

from nestbid import limits
from nestbid.auction.items import Move, NewAsk, NewOrder, Role
from nestbid.auction.money import Currency
from nestbid.auction.phases import Ending, Phase
from nestbid.auction.refusals import Reason, Refused
from nestbid.auction.settlement import settle
from nestbid.auction.state import Auction
from nestbid.auction.terms import Rules, Step, Terms
from nestbid.auction.wdp import Allocation
from nestbid.solver import solve

BUYER, SUPPLIER = Role.BUYER, Role.SUPPLIER


def asking(bids, **terms):
    auction = Auction(Terms(**{"bid_step": Step(10), "ask_step": Step(10), **terms}))
    auction.place_orders("buyer", [NewOrder(name, price) for name, price in bids.items()])
    auction.close()
    return auction


def cleared(bids, asks, **terms):
    """`asks` maps an id to its bundle, its price and perhaps its slot."""
    auction = asking(bids, **terms)
    listed = {order.id: key for key, order in auction.book.catalogue.items()}
    new = [
        NewAsk(name, price, tuple(listed[o] for o in bundle), *slot)
        for name, (bundle, price, *slot) in asks.items()
    ]
    auction.place_asks("shop", new)
    auction.close()
    return clear(auction)


def clear(auction):
    auction.clear(solve(auction.problem(), 10))
    return auction


def contest(**terms):
    """`cheap` wins order a. Order b and the ask `dear` lose."""
    return cleared({"a": 100, "b": 50}, {"cheap": ("a", 60), "dear": ("ab", 200)}, **terms)


def reason_of(call, *arguments, **options):
    with pytest.raises(Refused) as refused:
        call(*arguments, **options)
    return refused.value.reason


def winners(auction):
    return [ask.id for ask in auction.winners]


@pytest.mark.parametrize(
    ("role", "owner", "move", "reason"),
    [
        (BUYER, "buyer", Move("a", 200), Reason.WINNER_CANNOT_MOVE),
        (BUYER, "buyer", Move("b", 59), Reason.STEP_TOO_SMALL),
        (BUYER, "buyer", Move("b", 50, final=True), Reason.STEP_TOO_SMALL),
        (BUYER, "buyer", Move("b", 40), Reason.WRONG_DIRECTION),
        (BUYER, "buyer", Move("b", limits.MAX_PRICE_MINOR + 1), Reason.BAD_PRICE),
        (BUYER, "stranger", Move("b", 60), Reason.UNKNOWN_ITEM),
        (SUPPLIER, "shop", Move("dear", 181), Reason.STEP_TOO_SMALL),
        (SUPPLIER, "shop", Move("dear", 220), Reason.WRONG_DIRECTION),
        (SUPPLIER, "shop", Move("dear", -1), Reason.BAD_PRICE),
    ],
)
def test_a_move_that_breaks_a_rule_is_refused_by_name(role, owner, move, reason):
    assert reason_of(contest().answer, role, owner, 1, [move]) is reason


def test_a_refused_answer_changes_nothing():
    auction = contest()
    reason_of(auction.answer, BUYER, "buyer", 1, [Move("b", 60), Move("a", 200)], hold_rest=True)
    assert ([order.price for order in auction.orders], auction.awaited) == ([100, 50], 2)


def test_an_answer_counts_only_for_the_open_round():
    auction = contest()
    assert reason_of(auction.answer, BUYER, "buyer", 2, hold_rest=True) is Reason.TOO_EARLY
    auction.answer(BUYER, "buyer", 1, [Move("b", 60)])
    auction.close()
    assert reason_of(auction.answer, BUYER, "buyer", 1, hold_rest=True) is Reason.LATE
    assert reason_of(clear(auction).answer, BUYER, "buyer", 1, hold_rest=True) is Reason.LATE


@pytest.mark.parametrize(
    ("rules", "step", "expected"),
    [
        (Rules.PAPER, Step(10), 10),
        (Rules.EFFICIENT, Step(10), 20),
        (Rules.EFFICIENT, Step(share=Fraction(1, 3)), 67),
    ],
)
def test_the_step_of_an_ask(rules, step, expected):
    assert contest(rules=rules, ask_step=step).asks[1].step == expected


def test_a_final_move_may_be_short_and_freezes_the_price():
    auction = contest()
    auction.answer(BUYER, "buyer", 1, [Move("b", 51, final=True)])
    auction.close()
    assert clear(auction).awaited == 1
    assert reason_of(auction.answer, BUYER, "buyer", 2, [Move("b", 90)]) is Reason.FROZEN


def test_the_papers_rules_have_no_final_move():
    auction = contest(rules=Rules.PAPER)
    assert reason_of(auction.answer, BUYER, "buyer", 1, [Move("b", 51, True)]) is Reason.FINAL_NOT_ALLOWED


def test_the_last_answer_closes_the_round_and_no_move_ends_the_auction():
    auction = contest()
    auction.answer(BUYER, "buyer", 1, holds=["b"])
    assert auction.phase is Phase.UPDATING
    auction.answer(SUPPLIER, "shop", 1, hold_rest=True)
    assert (auction.phase, auction.ending, winners(auction)) == (Phase.ENDED, Ending.SETTLED, ["cheap"])


@pytest.mark.parametrize(
    ("terms", "price", "ending", "rounds"),
    [
        ({"rules": Rules.PAPER}, 60, Ending.STALLED, 11),
        ({"rules": Rules.PAPER}, 600, Ending.ROUND_LIMIT, 40),
        ({}, 60, Ending.ROUND_LIMIT, 200),
        ({"max_rounds": 3}, 60, Ending.ROUND_LIMIT, 3),
    ],
)
def test_why_an_auction_stops_while_a_price_still_moves(terms, price, ending, rounds):
    auction = cleared({"a": 100, "unwanted": 1}, {"only": ("a", price)}, **terms)
    while not auction.phase.is_over:
        auction.answer(BUYER, "buyer", auction.round, [Move("unwanted", 1 + 10 * auction.round)])
        if auction.phase is Phase.UPDATING:
            auction.close()
        clear(auction)
    assert (auction.ending, auction.round) == (ending, rounds)


def test_one_ask_wins_in_a_slot():
    asks = {"x": ("a", 10, "plate"), "y": ("b", 20, "plate"), "z": ("c", 20, "other")}
    assert winners(cleared({"a": 50, "b": 50, "c": 50}, asks)) == ["x", "z"]


def test_the_previous_winner_keeps_a_tie_and_a_zero_surplus_wins():
    auction = cleared({"a": 100, "b": 7}, {"first": ("a", 70), "second": ("a", 60), "zero": ("b", 7)})
    auction.answer(SUPPLIER, "shop", 1, [Move("first", 60)])
    assert winners(clear(auction)) == ["second", "zero"]


@pytest.mark.parametrize(
    ("allocation", "fault"),
    [
        (Allocation((0, 1), 70, 70), "sold twice"),
        (Allocation((2,), -5, 0), "negative"),
        (Allocation((9,), 0, 0), "does not exist"),
        (Allocation((0,), 41, 41), "surplus or its bound"),
        (Allocation((0,), 40, 39), "surplus or its bound"),
        (Allocation((1,), 30, 40), "worse than the previous"),
    ],
)
def test_an_allocation_that_breaks_a_rule_is_not_taken(allocation, fault):
    auction = cleared({"a": 100, "b": 5}, {"p": ("a", 60), "q": ("a", 80), "r": ("b", 10)})
    auction.answer(SUPPLIER, "shop", 1, [Move("q", 70)])
    auction.close()
    with pytest.raises(ValueError, match=fault):
        auction.clear(allocation)
    assert auction.round == 1


def test_a_pause_keeps_the_round_open_and_answers_still_count():
    auction = contest()
    auction.pause()
    auction.answer(BUYER, "buyer", 1, [Move("b", 60)])
    auction.answer(SUPPLIER, "shop", 1, hold_rest=True)
    assert reason_of(auction.close) is Reason.WRONG_PHASE
    auction.resume()
    assert (auction.phase, auction.orders[1].price) == (Phase.CLEARING, 60)


def test_a_cancelled_auction_has_no_winners_and_takes_nothing_more():
    auction = contest()
    auction.cancel()
    assert winners(auction) == []
    assert reason_of(auction.answer, BUYER, "buyer", 1, hold_rest=True) is Reason.AUCTION_OVER


def test_orders_and_asks_change_only_in_their_own_phase():
    auction = Auction(Terms())
    auction.place_orders("buyer", [NewOrder("a", 10), NewOrder("b", 10)])
    auction.place_orders("buyer", [NewOrder("a", 5)])
    auction.withdraw(BUYER, "buyer", ["b"])
    assert reason_of(auction.place_asks, "shop", [NewAsk("x", 1, ("o1",))]) is Reason.TOO_EARLY
    auction.close()
    assert [(order.id, order.price, order.listed_as) for order in auction.orders] == [("a", 5, "o1")]
    assert reason_of(auction.withdraw, BUYER, "buyer", ["a"]) is Reason.LATE
    assert reason_of(auction.place_asks, "shop", [NewAsk("x", 1, ("a",))]) is Reason.UNKNOWN_ORDER
    assert reason_of(auction.place_asks, "shop", [NewAsk("x", 1, ("o1", "o1"))]) is Reason.REPEATED_ITEM


def test_the_limits_on_orders_asks_and_bundles():
    most = limits.MAX_ITEMS_PER_PARTICIPANT
    orders = [NewOrder(str(number), 1) for number in range(most)]
    auction = Auction(Terms())
    for buyer in range(limits.MAX_ORDERS // most):
        auction.place_orders(f"b{buyer}", orders)
        assert reason_of(auction.place_orders, f"b{buyer}", [NewOrder("more", 1)]) is Reason.OVER_LIMIT
    assert reason_of(auction.place_orders, "another", orders[:1]) is Reason.OVER_LIMIT
    auction.close()
    bundle = tuple(auction.book.catalogue)[: limits.MAX_BUNDLE_ORDERS + 1]
    assert reason_of(auction.place_asks, "shop", [NewAsk("x", 1, bundle)]) is Reason.OVER_LIMIT
    full = limits.MAX_BUNDLED_ORDERS_PER_SUPPLIER // limits.MAX_BUNDLE_ORDERS
    auction.place_asks("shop", [NewAsk(str(number), 1, bundle[1:]) for number in range(full)])
    assert reason_of(auction.place_asks, "shop", [NewAsk("x", 1, bundle[:1])]) is Reason.OVER_LIMIT


def test_the_catalogue_is_shuffled_by_the_salt():
    def catalogue(salt):
        auction = Auction(Terms(), salt)
        auction.place_orders("buyer", [NewOrder(str(number), 1) for number in range(20)])
        auction.close()
        return [order.id for order in auction.book.catalogue.values()]

    assert catalogue("one") == catalogue("one") != catalogue("two")


def test_rebates_go_half_to_the_supplier_and_half_to_buyers_by_their_bids():
    auction = cleared({"a": 600, "b": 300, "c": 101}, {"x": ("abc", 800)})
    [trade] = settle(auction.winners, Terms(platform_share=Fraction(1, 4)))
    assert (trade.platform, trade.supplier.amount) == (50, 875)
    assert [(paid.rebate, paid.amount) for paid in trade.buyers] == [(45, 555), (23, 277), (8, 93)]


@pytest.mark.parametrize(
    ("code", "text", "minor", "written"),
    [
        ("EUR", "12.5", 1250, "12.50"),
        ("EUR", "0.290", 29, "0.29"),
        ("JPY", "500", 500, "500"),
        ("KWD", "1.005", 1005, "1.005"),
    ],
)
def test_money_is_read_exactly(code, text, minor, written):
    assert (Currency(code).parse(text), Currency(code).format(minor)) == (minor, written)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.005", "decimals"),
        ("-1", "negative"),
        ("1e3", "not an amount"),
        ("٣", "not an amount"),
        ("9" * 11, "largest"),
    ],
)
def test_bad_money_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Currency().parse(text)


@pytest.mark.parametrize("code", ["YEN", "RMB", "EUO", "XXX", "XAU", "CLF"])
def test_a_user_can_choose_only_a_real_currency(code):
    assert [Currency.checked(real).digits for real in ("JPY", "CNY", "KWD")] == [0, 2, 3]
    with pytest.raises(ValueError, match="ISO 4217"):
        Currency.checked(code)
