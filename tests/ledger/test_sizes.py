"""A standing always fits in one Kafka record."""

import pytest

from nestbid.auction.items import Role
from nestbid.client.batches import batches
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.wire.announcements import AuctionTerms, announcement_record
from nestbid.wire.job import Job, Part, Shape
from nestbid.wire.log import Opened
from nestbid.wire.results import Standing, result_record
from nestbid.wire.submissions import Ask, Order, PlaceAsks, PlaceOrders, Withdraw
from nestbid.wire.topics import MAX_VALUE_BYTES
from tests.ledger.test_fold import submit
from tests.support.bulk import WIDE, wide_orders


def filled(edition, orders):
    ledger = Ledger(Opened(auction="a", id="open", terms=AuctionTerms(), salt="", edition=edition), 0)
    return ledger, [submit(ledger, PlaceOrders, orders=batch) for batch in batches(orders)]


def sent(ledger, role):
    value = result_record(views.standing(ledger, role, role.value), 1).value
    assert len(value) <= MAX_VALUE_BYTES
    return Standing.model_validate_json(value)


def test_orders_are_budgeted_in_bytes_so_that_their_standing_is_whole():
    ledger, receipts = filled(2, wide_orders())
    refused = next(receipt for receipt in receipts if not receipt.accepted)
    assert (refused.reason, "bytes" in refused.detail) == ("over_limit", True)
    standing = sent(ledger, Role.BUYER)
    assert not standing.abridged and len(standing.items) > 3500

    assert submit(ledger, Withdraw, ids=[item.id for item in standing.items[:600]]).accepted
    assert submit(ledger, PlaceOrders, orders=wide_orders()[-500:]).accepted


def test_plain_text_never_meets_that_budget():
    job = wide_orders(1)[0].job.model_copy(
        update=dict.fromkeys(("process", "material", "colour", "finish"), "é" * 64)
    )
    orders = [Order(id=f"{n:064d}", price="1", job=job, files=("0" * 64,) * 2) for n in range(5000)]
    assert all(receipt.accepted for receipt in filled(2, orders)[1])


def test_the_most_parts_with_the_longest_shapes_fit_a_standing_and_the_catalogues_pages():
    odd, most = 1 / 30_000, 10**15
    shape = Shape(
        keep_orientation=True,
        box_mm=[odd] * 3,
        turn=[-odd] * 4,
        overhangs_mm3=[most] * 6,
        standing_overhang_mm3=most,
    )
    job = Job(parts=[Part(size_mm=[odd] * 3, volume_mm3=odd, support_mm3=odd, quantity=100_000)] * 100)
    orders = [
        Order(id=f"{n}", price="1", job=job, files=["0" * 64] * 100, shapes=[shape] * 100) for n in range(100)
    ]
    ledger, receipts = filled(2, orders)
    assert all(receipt.accepted for receipt in receipts)
    assert not sent(ledger, Role.BUYER).abridged
    ledger.auction.close()
    pages = views.catalogue_pages(ledger)
    assert sum(len(page.shapes) for page in pages) == 100
    assert max(len(announcement_record(page).value) for page in pages) < MAX_VALUE_BYTES


@pytest.mark.parametrize("role", Role)
def test_the_most_that_the_first_edition_allows_still_fits(role):
    ledger, receipts = filled(1, wide_orders())
    ledger.auction.close()
    bundle = [f"o{number}" for number in range(4000, 4020)]
    asks = [Ask(id=f"{n:04d}{WIDE * 60}", orders=bundle, price="1", slot=WIDE * 64) for n in range(5000)]
    receipts += [submit(ledger, PlaceAsks, asks=batch) for batch in batches(asks)]
    assert all(receipt.accepted for receipt in receipts)
    standing = sent(ledger, role)
    assert (len(standing.items), standing.abridged) == (5000, role is Role.BUYER)
    assert (
        max(len(announcement_record(page).value) for page in views.catalogue_pages(ledger)) < MAX_VALUE_BYTES
    )
