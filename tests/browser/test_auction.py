"""One whole auction, with every step taken in a browser."""

import csv
import re

from playwright.sync_api import expect

from nestbid.parts import load_model
from tests.gateway.support import GEAR, gateway_of, wait_for
from tests.support.cli import nestbid
from tests.support.outside import ROOT

AUCTION = "auctions/week-14"
CAST = {"drone-works": "Buyer", "pump-maker": "Buyer", "north-shop": "Shop", "harbour-shop": "Shop"}


def admit(operator, name, role):
    operator.fill({"Name": name})
    operator.field("Role").select_option(label=role)
    operator.press("Add participant")
    link = operator.page.get_by_role("textbox", name="Sign-in link").input_value()
    if name == "drone-works":
        operator.look("participants-link")
    operator.confirm("Done")
    return link


def set_up(visit, boss):
    operator = visit(boss.token)
    operator.sees("No auction is open")
    operator.look("auctions-empty")
    operator.follow("Add participants")
    expect(operator.page.get_by_text("Loading…")).to_have_count(0)
    operator.look("participants-empty")
    people = [visit(link=admit(operator, name, role)) for name, role in CAST.items()]
    operator.look("participants")
    operator.follow("Auctions")
    operator.page.get_by_role("link", name="New auction").click()
    operator.field("Rules").select_option(label="Fixed steps")
    operator.fill({"Name": "week-14", "Bid step": "0", "Offer step": "5,00", "Time for each round": "30m"})
    operator.press("Open auction")
    operator.is_told("a step must be above zero")
    operator.look("new-auction-error")
    operator.fill({"Bid step": "10"})
    operator.press("Open auction")
    operator.sees("No round yet")
    operator.look("operator-empty")
    for person in people:
        person.page.get_by_role("link", name="week-14").click()
    return operator, *people


def place_orders(drones, pumps, tmp_path):
    drones.sees("New order")
    drones.look("buyer-empty")
    drones.choose(GEAR)
    drones.sees("48 × 48 × 10 mm")
    drawn = "(canvas) => canvas.getContext('2d').getImageData(220, 280, 1, 1).data[3]"
    wait_for(lambda: drones.page.get_by_role("img", name="gear.stl").evaluate(drawn) == 255)
    drones.fill({"Opening bid (EUR)": "40", "Material": "PA12", "Process": "SLS"})
    drones.page.reload()
    expect(drones.field("Opening bid (EUR)")).to_have_value("40")
    drones.look("buyer-part")
    drones.press("Place order")
    expect(drones.row("gear")).to_contain_text("40.00")

    table = tmp_path / "orders.csv"
    table.write_text("id,price,limit,file,process,material\nduct,50,77.77,parts/duct.stl,SLS,PA12\n")
    pumps.choose(table)
    pumps.is_told("did not come with the table")
    pumps.look("buyer-import-error")
    pumps.choose(GEAR.with_name("duct.stl"))
    expect(pumps.row("duct")).to_contain_text("77.77")
    pumps.look("buyer-import")
    pumps.press("Place 1 order")
    expect(pumps.field("Limit for duct")).to_have_value("77.77")
    pumps.field("Bid from this page").check()
    pumps.sees("Keep this page open")


def place_asks(north, harbour, tmp_path):
    north.fill({"Search": "titanium"})
    north.sees("No order matches")
    north.fill({"Search": "pa12", "Opening price (EUR)": "125", "Build": "machine 1"})
    north.press("Tick all of these")
    north.look("supplier-bundle")
    north.press("Place offer")
    expect(north.row("offer-1")).to_contain_text("2 orders")

    asks = tmp_path / "asks.csv"
    catalogue = harbour.download("Save these orders")
    quoted = nestbid("quote", ROOT / "examples" / "machines.csv", "--catalogue", catalogue, "--out", asks)
    assert quoted.returncode == 0, quoted.stderr
    harbour.page.get_by_text("Import a table of offers").click()
    harbour.look("supplier-empty")
    harbour.choose(asks)
    harbour.sees("Nothing is placed yet")
    harbour.look("supplier-import")
    harbour.page.get_by_role("button", name=re.compile(r"Place \d+ offers")).click()
    harbour.sees("at most one wins")


def test_two_buyers_two_suppliers_and_the_operator(visit, platform, boss, tmp_path):
    operator, drones, pumps, north, harbour = set_up(visit, boss)
    north.sees("Their orders appear here")
    north.look("supplier-waiting")
    place_orders(drones, pumps, tmp_path)
    operator.command("Close orders")
    place_asks(north, harbour, tmp_path)
    operator.command("Close offers")

    # Round 1: bids of 40 and 50 against an ask of 125. The quoted asks are dearer still, and hold.
    expect(drones.row("gear")).to_contain_text(re.compile("Losing.*next 50.00"))
    expect(drones.page.get_by_role("timer")).to_contain_text(re.compile(r"Round closes in(30|2\d):\d\d"))
    expect(pumps.row("duct")).to_contain_text("60.00")
    pumps.sees("Bidding for you")
    drones.fill({"New bid for gear": "41"})
    drones.press("Raise gear")
    drones.is_told("The least move is 10.00")
    drones.look("buyer-round-error")
    harbour.look("supplier-round")
    harbour.press("Hold all")
    harbour.sees("Waiting for the others")

    # The gateway dies in mid-round, and a bid is made while it is away.
    gateway = gateway_of(platform)
    gateway.kill()
    try:
        drones.fill({"New bid for gear": "50"})
        drones.press("Raise gear")
        drones.is_told("No answer from the exchange")
        drones.look("buyer-offline")
        drones.page.goto("about:blank")
    finally:
        gateway.start()
        platform.wait_until_ready()
    drones.go(AUCTION)
    expect(drones.row("gear")).to_contain_text(re.compile("50.00next 60.00.*Answered"))
    pumps.page.reload()
    expect(pumps.field("Bid from this page")).to_be_checked()
    operator.sees("Waiting for 1 answer")
    operator.press("Pause")
    north.sees("The operator has stopped the clock")
    north.press("Lower offer-1")
    operator.sees("Everyone has answered")
    operator.look("operator-paused")
    operator.press("Resume")

    # Round 2: 50 and 60 against 115.
    for person in (drones, north, harbour):
        person.sees("Round 2")
    drones.fill({"New bid for gear": "52,50"})
    drones.press("Final move for gear")
    drones.look("buyer-final-move")
    drones.confirm("Make final move")
    north.press("Hold offer-1")
    expect(north.button("Hold offer-1")).to_have_count(0)
    assert north.page.evaluate("Boolean(document.activeElement.closest('tr'))"), "the focus stays in the row"
    harbour.press("Hold all")

    # Round 3: 52.50 and 70 win against 115, and no loser moves.
    expect(north.row("offer-1")).to_contain_text("Winning")
    expect(operator.page.get_by_role("img", name=re.compile("of pump-maker: 70.00"))).to_be_visible()
    operator.command("Close round")

    drones.sees("You pay 52.50 EUR in all")
    pumps.sees("You pay 70.00 EUR in all")
    north.sees("You receive 115.00 EUR in all")
    harbour.sees("You won nothing this time")
    files = [north.download(f"Download part 1 of {order}").read_bytes() for order in ("o1", "o2")]
    assert set(files) == {
        load_model(GEAR.with_name(name)).whole.as_stl() for name in ("gear.stl", "duct.stl")
    }
    with operator.download("Export CSV").open(encoding="utf-8-sig") as file:
        amounts = {row["participant"]: row["amount"] for row in csv.DictReader(file)}
    assert amounts == {"north-shop": "115.00", "drone-works": "52.50", "pump-maker": "70.00"}
    chart = "Bids above prices, by round (EUR): 0.00 in round 1, 7.50 in round 3"
    expect(operator.page.get_by_role("img", name=chart)).to_be_visible()
    assert not [request for request in pumps.requests if "77.77" in request]
    for person, name in ((drones, "buyer"), (north, "supplier"), (harbour, "loser"), (operator, "operator")):
        person.look(f"{name}-ended")
