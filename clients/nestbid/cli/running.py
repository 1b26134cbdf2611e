"""Runs a command's work as a participant or as the operator. Kafka's libraries load only here."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from nestbid.auction.items import Role
from nestbid.cli.output import warn
from nestbid.errors import InputError

if TYPE_CHECKING:
    from nestbid.client import Client
    from nestbid.operator.operator import Operator

T = TypeVar("T")


def as_participant(
    path: Path | None, work: "Callable[[Client], Awaitable[T]]", role: Role | None = None
) -> T:
    from nestbid.client import Client, Credentials

    if path is None:
        raise InputError("Name your credentials file with --credentials, or set NESTBID_CREDENTIALS.")
    credentials = Credentials.load(path)
    if role not in (None, credentials.role):
        other = "ask" if role is Role.BUYER else "order"
        raise InputError(f"{path} belongs to a {credentials.role}, whose command is `nestbid {other}`.")

    async def run() -> T:
        async with Client(credentials, on_outage=warn) as client:
            return await work(client)

    return asyncio.run(run())


def as_operator(work: "Callable[[Operator], Awaitable[T]]") -> T:
    from nestbid.local.home import require_platform
    from nestbid.operator.operator import with_operator

    return with_operator(require_platform(), work)


def stop_cleanly_on_signals() -> None:
    """Treat being terminated, or losing the terminal, like Ctrl-C, so that child processes are stopped."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
