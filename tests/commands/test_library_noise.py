"""A lost connection that nobody waits for prints no traceback, and any other forgotten error still does."""

import asyncio
import logging

import pytest
from aiokafka.errors import KafkaConnectionError

from nestbid.cli.library_noise import hide_lost_connections


@pytest.mark.parametrize(
    ("error", "is_shown"),
    [(ConnectionResetError(104, "reset"), False), (KafkaConnectionError(), False), (KeyError("bug"), True)],
)
async def test_only_a_lost_connection_is_hidden(error, is_shown, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("asyncio"), "filters", [])
    hide_lost_connections()
    asyncio.get_running_loop().create_future().set_exception(error)
    assert ("never retrieved" in caplog.text) == is_shown
