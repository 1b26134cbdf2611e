"""The most that one buyer may bring."""

from nestbid.client import Job, Order, Part
from nestbid.limits import MAX_ITEMS_PER_PARTICIPANT

WIDE = "\N{ROCKET}"


def wide_orders(count=MAX_ITEMS_PER_PARTICIPANT, price="10", files=("0" * 64,) * 2):
    """Every label has 64 characters of four bytes."""
    parts = (Part(size_mm=(123.456789, 123.456789, 123.456789), volume_mm3=12345.6789),) * 2
    job = Job(parts=parts, process=WIDE * 64, material=WIDE * 64, colour=WIDE * 64, finish=WIDE * 64)
    return [
        Order(id=f"{number:04d}{WIDE * 60}", price=price, job=job, files=files) for number in range(count)
    ]
