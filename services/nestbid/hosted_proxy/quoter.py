"""The processes that quote, so that a large shop delays no round."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import TypeVar

from nestbid.hosted_proxy.metrics import QUOTE_FAILURES, QUOTE_SECONDS
from nestbid.marketplace.shops.quote_input import QuoteInput
from nestbid.marketplace.shops.values import OfferedAsk, Quote
from nestbid.runtime.logs import log
from nestbid.wire.results import Standing

T = TypeVar("T")
MAX_QUOTE_S = 120
_PROCESSES = 4


class Quoter:
    """A call gives None if it fails, or passes its limit of processor time."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def make_quote(self, given: QuoteInput) -> Quote | None:
        return await self._run(partial(_make_quote, given))

    async def add_asks(
        self, given: QuoteInput, quote: Quote, standing: Standing
    ) -> tuple[OfferedAsk, ...] | None:
        return await self._run(partial(_add_asks, given, quote, standing))

    async def _run(self, task: Callable[[], T]) -> T | None:
        for _ in range(2):
            pool = self._pool = self._pool or ProcessPoolExecutor(
                _PROCESSES, multiprocessing.get_context("spawn"), _start
            )
            try:
                with QUOTE_SECONDS.time():
                    return await asyncio.wrap_future(pool.submit(_in_limited_time, task))
            except BrokenProcessPool:
                self._pool = None if self._pool is pool else self._pool
            except Exception as error:
                # Its message could quote a rate.
                log.error("quote_failed", error=type(error).__name__)
                break
        QUOTE_FAILURES.inc()
        return None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            for process in multiprocessing.active_children():
                process.kill()


def _start() -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    def give_up(*_: object) -> None:
        raise TimeoutError

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.nice(5)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGVTALRM, give_up)
    threading.Thread(target=follow_parent, daemon=True).start()


def _in_limited_time(task: Callable[[], T]) -> T:
    signal.setitimer(signal.ITIMER_VIRTUAL, MAX_QUOTE_S)
    try:
        return task()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


# These import as they run, so that only the quoting processes load the packers.
def _make_quote(given: QuoteInput) -> Quote:
    from nestbid.marketplace.shops.quoting import make_quote

    return make_quote(given)


def _add_asks(given: QuoteInput, quote: Quote, standing: Standing) -> tuple[OfferedAsk, ...]:
    from nestbid.marketplace.shops.quoting import add_asks

    return add_asks(given, quote, standing)
