"""A file of several parts, from the buyer's page to the supplier's."""

import json

from playwright.sync_api import expect

from tests.parts.samples import ASSEMBLY


def test_an_assembly_is_ordered_as_its_parts_and_reaches_its_supplier_as_step(visit, boss, tmp_path):
    supplier = boss.admit("supplier")
    auction, buyer, shop = boss.open(), visit(boss.admit("buyer").token), visit(supplier.token)
    files = {"kit.step": ASSEMBLY, "kit.sldprt": bytes(range(256)), "o.csv": b"id,price,Customer\nlid,5,x\n"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    buyer.go(auction)
    buyer.choose(tmp_path / "kit.sldprt")
    buyer.is_told("kit.sldprt: it is a SolidWorks file")
    buyer.choose(tmp_path / "kit.step")
    buyer.sees("kit.step, part 2 of 2")
    expect(buyer.field("Quantity").last).to_have_value("4")
    buyer.field("Print it this way up").last.check()
    buyer.fill({"Opening bid (EUR)": "40"})
    buyer.look("buyer-assembly")
    buyer.press("Place order")
    expect(buyer.row("kit")).to_contain_text("40.00")
    buyer.choose(tmp_path / "o.csv")
    buyer.sees("ignored the column 'Customer'")

    boss.advance(auction, "asking")
    shop.go(auction)
    saved = json.loads(shop.download("Save these orders").read_text())
    assert [shape.get("keep_orientation") for shape in saved["shapes"]["o1"]] == [None, True]
    supplier.ok("POST", f"{auction}/asks", {"asks": [{"id": "plate", "orders": ["o1"], "price": "30"}]})
    boss.advance(auction, "ended")
    assert shop.download("Download part 2 of o1 as STEP").read_bytes().startswith(b"ISO-10303-21;")
    shop.look("supplier-step")
