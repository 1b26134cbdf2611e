"""The registry in memory, which parses a record only when it is wanted."""

import pytest

from nestbid.client import Role
from nestbid.runtime.registry import Registry
from nestbid.wire.registry import Participant, registry_record


@pytest.mark.parametrize("value", [None, b"{"])
@pytest.mark.parametrize("was_read", [True, False])
def test_a_tombstone_or_junk_removes_an_entry(value, was_read):
    registry = Registry()
    gone, stays = (Participant(id=name, role=Role.BUYER, keys=()) for name in ("gone", "stays"))
    registry.apply(registry_record(gone))
    registry.apply(registry_record(stays))
    if was_read:
        assert registry.is_active("gone")
    registry.apply(registry_record(gone)._replace(value=value))
    assert "gone" not in registry.participants
    assert len(registry.participants) == 1 and registry.participants == {"stays": stays}
    assert registry.participants.names_after("", 1) == ["stays"]


def test_names_come_in_order_as_they_change():
    registry = Registry()
    for name, expected in (("d", ["d"]), ("a", ["d"]), ("c", ["c", "d"]), ("b", ["b", "c"])):
        registry.apply(registry_record(Participant(id=name, role=Role.BUYER, keys=())))
        assert registry.participants.names_after("a", 2) == expected
