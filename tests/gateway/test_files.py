import base64
import hashlib

import pytest

from nestbid.errors import InputError
from nestbid.part_store import PartStore
from nestbid.runtime.reader import read_all
from nestbid.wire import topics
from tests.gateway.support import gateway_of, problem, wedge
from tests.parts.samples import ASSEMBLY, archive


def table(text, files=()):
    return {"name": "table.csv", "content": base64.b64encode(text.encode()).decode(), "files": list(files)}


def named(name, upload):
    return {"name": name, "id": upload["id"], "units": upload["units"]}


def test_an_upload_is_measured_and_kept_as_its_shape_alone(cast):
    upload = cast.buyer.ok("POST", "files", content=wedge("Secret Project", 30, offset=500))
    assert (upload["part"]["size_mm"], upload["part"]["volume_mm3"]) == ([30, 30, 30], 4500)
    stored = cast.buyer.get(f"files/{upload['id']}").content
    assert b"Secret" not in stored
    assert hashlib.sha256(stored).hexdigest() == upload["id"]
    assert cast.buyer.ok("POST", "files", content=wedge("another name", 30))["id"] == upload["id"]
    assert cast.buyer.ok("POST", "files?units=cm", content=wedge(size=3))["id"] == upload["id"]


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "empty"), (b"ISO-10303-21;", "STEP"), (b"hi", "not an STL")]
)
def test_a_bad_mesh_is_told_why_and_leaves_nothing_behind(platform, cast, content, cause):
    response = cast.buyer.post("files", content=content)
    assert problem(response) == (422, "bad_input")
    assert cause in response.json()["detail"]
    assert list((platform.home.path / "files" / "incoming").iterdir()) == []


def test_only_the_final_winner_gets_a_file(boss, cast):
    auction, file = boss.open(), cast.buyer.ok("POST", "files", content=wedge(size=33))["id"]
    order = {"orders": [{"id": "gear", "price": "50", "files": [file]}]}
    assert problem(cast.other_buyer.post(f"{auction}/orders", json=order)) == (422, "unknown_file")
    cast.buyer.ok("POST", f"{auction}/orders", order)
    boss.advance(auction, "asking")
    for shop, price in ((cast.shop, "30"), (cast.other_shop, "40")):
        shop.ok("POST", f"{auction}/asks", {"asks": [{"id": "plate", "orders": ["o1"], "price": price}]})
    boss.advance(auction, "updating")
    path = f"{auction}/jobs/o1/files/1"
    assert cast.shop.items(auction)["plate"]["winning"]
    assert problem(cast.shop.get(path)) == (404, "not_found")
    boss.advance(auction, "ended")
    won = cast.shop.get(path)
    assert won.content == cast.buyer.get(f"files/{file}").content
    assert "1970" in won.headers["last-modified"]
    assert problem(cast.other_shop.get(path)) == (404, "not_found")
    assert problem(cast.shop.get(f"{auction}/jobs/o1/files/2")) == (404, "not_found")


def test_a_step_assembly_is_its_parts_and_their_winner_gets_the_exact_shapes(boss, cast):
    auction, upload = boss.open(), cast.buyer.ok("POST", "files", content=ASSEMBLY)
    assert [(each["part"]["quantity"], each["exact"]) for each in upload["parts"]] == [(1, True), (4, True)]
    parts = [*upload["parts"], *cast.buyer.ok("POST", "files", content=wedge(size=35))["parts"]]
    order = {"id": "kit", "price": "50", "job": {"parts": [each["part"] for each in parts]}}
    order |= {"files": [each["id"] for each in parts], "shapes": [each["shape"] for each in parts]}
    cast.buyer.ok("POST", f"{auction}/orders", {"orders": [order]})
    boss.advance(auction, "asking")
    assert len(cast.shop.ok("GET", f"{auction}/catalogue")["shapes"]["o1"]) == 3
    cast.shop.ok("POST", f"{auction}/asks", {"asks": [{"id": "plate", "orders": ["o1"], "price": "30"}]})
    path = f"{auction}/jobs/o1/files/%d?format=step"
    assert problem(cast.shop.get(path % 2)) == (404, "not_found")
    boss.advance(auction, "ended")
    assert cast.shop.ok("GET", f"{auction}/jobs")["items"][0]["step_files"] == [1, 2]
    pin = cast.shop.get(path % 2).content
    assert b"CYLINDRICAL_SURFACE" in pin and b"Secret" not in pin
    assert problem(cast.shop.get(path % 3)) == problem(cast.other_shop.get(path % 2)) == (404, "not_found")


def test_a_table_takes_each_part_of_a_zip_and_tells_what_it_ignored(boss, cast):
    kit = archive({"a.stl": wedge(size=21), "b.stl": wedge(size=21), "c.stl": wedge(size=22)})
    upload = cast.buyer.ok("POST", "files", content=kit)
    copies = [{"id": each["id"], "quantity": each["part"]["quantity"]} for each in upload["parts"]]
    sent = table(
        "id,price,file,Copies,Customer\nkit,20,kit.zip,3,x\n", [named("kit.zip", upload) | {"parts": copies}]
    )
    found = cast.buyer.ok("POST", f"{boss.open()}/imports", sent)
    assert [part["quantity"] for part in found["orders"][0]["job"]["parts"]] == [6, 3]
    assert found["orders"][0]["files"] == [each["id"] for each in copies]
    assert found["warnings"] == ["table.csv: ignored the column 'Customer'"]


def test_a_table_finds_its_files_and_a_rows_unit_wins(boss, cast):
    upload = cast.buyer.ok("POST", "files?units=in", content=wedge(size=2))
    text = "id,price,file,units,width,depth,height\nkit,20,,,5,6,7\nkit,,parts\\Wedge.stl,cm,,,\n"
    [order] = cast.buyer.ok("POST", f"{boss.open()}/imports", table(text, [named("wedge.stl", upload)]))[
        "orders"
    ]
    assert [part["size_mm"] for part in order["job"]["parts"]] == [[20, 20, 20], [5, 6, 7]]
    assert order["files"] == [cast.buyer.ok("POST", "files", content=wedge(size=20))["id"]]


def test_a_table_reaches_only_files_that_came_with_it(boss, cast):
    path, upload = f"{boss.open()}/imports", cast.buyer.ok("POST", "files", content=wedge(size=34))
    files = [named("a.stl", upload)]
    for buyer, rows, cause in (
        (cast.buyer, "x,1,b.stl", "did not come with the table"),
        (cast.buyer, "x,1,left/a.stl\ny,1,right/a.stl", "two files are called"),
        (cast.other_buyer, "x,1,a.stl", "not among your uploads"),
    ):
        response = buyer.post(path, json=table(f"id,price,file\n{rows}\n", files))
        assert problem(response) == (422, "bad_input")
        assert cause in response.json()["detail"]


async def test_a_tables_limits_come_back_and_go_nowhere_else(platform, operator, boss, cast):
    auction = boss.open()
    asks = cast.shop.ok(
        "POST", f"{auction}/imports", table("id,orders,price,limit,slot\na,o1 o2,90,61.5,one\n")
    )
    assert asks["asks"] == [{"id": "a", "orders": ["o1", "o2"], "price": "90.00", "slot": "one"}]
    assert asks["limits"] == {"a": "61.50"}
    found = cast.buyer.ok("POST", f"{auction}/imports", table("id,price,limit\ngear,5521.37,8642.13\n"))
    assert found["limits"] == {"gear": "8642.13"}
    cast.buyer.ok("POST", f"{auction}/orders", {"orders": found["orders"]})

    partition = operator.partition_of(auction.partition("/")[2])
    log = b"".join([record.value async for record in read_all(operator.connection, topics.LOG, partition)])
    assert b"5521.37" in log
    kept = [gateway_of(platform).log, *(p for p in (platform.home.path / "files").rglob("*") if p.is_file())]
    for content in (log, *(path.read_bytes() for path in kept)):
        assert b"8642.13" not in content and cast.buyer.token.encode() not in content


def test_a_full_store_refuses_new_files_and_keeps_the_old(tmp_path):
    store = PartStore(tmp_path, quota_bytes=10)
    store.prepare()
    first = store.put("buyer", b"123456")
    with pytest.raises(InputError, match="pass the limit"):
        store.put("buyer", b"abcdef")
    assert store.put("buyer", b"123456") == first
    assert store.find("other", store.put("other", b"abcdef")).read_bytes() == b"abcdef"
