"""An auction under the guided rules, which the form offers first."""

import re

from playwright.sync_api import expect

from tests.gateway.support import GEAR

AUCTION = "auctions/guided-week"


def test_guide_prices_sitting_out_and_a_reopening(visit, boss):
    operator = visit(boss.token)
    with boss.admit("buyer") as clerk, boss.admit("supplier") as printer:
        buyer, shop = visit(clerk.token), visit(printer.token)
    operator.page.get_by_role("link", name="New auction").click()
    operator.fill({"Name": "guided-week", "Your fee": "10", "Time for each round": ""})
    operator.press("Open auction")
    operator.is_told("Your fee: '10' is not a percentage")
    operator.look("new-auction-guided")
    operator.fill({"Your fee": "10%"})
    operator.press("Open auction")
    operator.sees("Guided · EUR · bids rise by at least 20%")

    buyer.go(AUCTION)
    buyer.sees("The exchange keeps a fee of up to 10%")
    for name in ("gear", "duct"):
        buyer.choose(GEAR.with_name(f"{name}.stl"))
        buyer.sees("Watertight")
        buyer.press("Place order")
        buyer.is_told("Give an opening bid, a private limit, or both")
        buyer.fill({"Private limit (EUR)": "200"})
        buyer.press("Place order")
        buyer.sees(f"Placed {name}")
        expect(buyer.row(name)).to_contain_text("0.00")
    boss.advance(AUCTION, "asking")
    shop.go(AUCTION)
    shop.page.get_by_role("row").filter(has_text="48 × 48 × 10").get_by_role("checkbox").check()
    shop.fill({"Opening price (EUR)": "100"})
    shop.press("Place offer")
    expect(shop.row("offer-1")).to_be_visible()
    boss.advance(AUCTION, "updating")

    expect(buyer.row("gear")).to_contain_text(re.compile("next 20.00.*usual price 100.00"))
    expect(buyer.row("duct")).to_contain_text("No offer")
    buyer.sees("You may sit out 1 round")
    buyer.look("buyer-guided")
    buyer.press("Hold gear")
    shop.press("Lower offer-1")
    buyer.sees("Round 2")
    buyer.press("Hold gear")
    buyer.confirm("Go back")
    buyer.field("Bid from this page").check()
    shop.fill({"Limit for offer-1": "80"})
    for number in range(2, 6):
        shop.sees(f"Round {number}")
        shop.press("Hold offer-1")

    shop.sees("1 order without a shop")
    buyer.sees("Shops may add offers")
    operator.sees("More offers are invited: waiting for 1 shop")
    shop.field("Orders").select_option(label="Without a shop")
    shop.press("Tick all of these")
    shop.fill({"Opening price (EUR)": "10"})
    shop.press("Place offer")
    expect(shop.button("Withdraw offer-2")).to_be_visible()
    expect(shop.button("Withdraw offer-1")).to_have_count(0)
    shop.look("supplier-reopening")
    shop.fill({"Limit for offer-2": "10"})
    shop.press("I have no more to add")
    shop.sees("Round 7")
    shop.field("Bid from this page").check()
    buyer.sees("You pay 90.00 EUR in all")
    shop.sees("You won 2 builds with 2 orders")
