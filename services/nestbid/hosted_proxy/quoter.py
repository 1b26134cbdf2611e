"""The processes that quote, so that a large shop delays no round."""

import asyncio
import importlib
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from nestbid.hosted_proxy.metrics import QUOTE_FAILURES, QUOTE_SECONDS
from nestbid.runtime.logs import log

MAX_QUOTE_S = 120
_PROCESSES = 4


class Quoter:
    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, function: str, *arguments: object) -> Any:
        """A function of `marketplace.offering`. None if it fails, or passes its limit of processor time."""
        for _ in range(2):
            pool = self._pool = self._pool or ProcessPoolExecutor(
                _PROCESSES, multiprocessing.get_context("spawn"), _start
            )
            try:
                with QUOTE_SECONDS.time():
                    return await asyncio.wrap_future(pool.submit(_call, function, arguments))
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


def _call(function: str, arguments: tuple[object, ...]) -> Any:
    signal.setitimer(signal.ITIMER_VIRTUAL, MAX_QUOTE_S)
    try:
        return getattr(importlib.import_module("nestbid.marketplace.offering"), function)(*arguments)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
