"""The shell around every service: health checks, metrics, retries while Kafka is away, and a clean stop."""

import asyncio
import contextlib
import gc
import signal
from collections.abc import Awaitable, Callable

from aiohttp import web
from aiokafka.errors import KafkaError
from prometheus_client import CONTENT_TYPE_LATEST, disable_created_metrics, generate_latest

from nestbid.errors import NestbidError
from nestbid.runtime.logs import log, start_logging
from nestbid.runtime.metrics import KAFKA_UP, READY
from nestbid.runtime.reach import watch_kafka
from nestbid.runtime.registry import NotProvisioned
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import pause_before_retry
from nestbid.wire import topics

_RETRY_S = 1


class CannotListen(NestbidError):
    def __init__(self, host: str, port: int, error: OSError) -> None:
        super().__init__(
            f"Cannot listen on {host}:{port} ({error.strerror}). Set NESTBID_HTTP_PORT to a free port."
        )


class Health:
    def __init__(self) -> None:
        self.is_working = self._kafka_answers = False
        READY.set_function(lambda: self.ready)
        KAFKA_UP.set_function(lambda: self._kafka_answers)

    @property
    def ready(self) -> bool:
        return self.is_working and self._kafka_answers

    def set_working(self) -> None:
        self.is_working = True

    def set_kafka(self, answers: bool) -> None:
        self._kafka_answers = answers


Serve = Callable[[Settings, Health], Awaitable[None]]
StopListening = Callable[[], Awaitable[None]]
Listen = Callable[[Health, str, int], Awaitable[StopListening]]


def run_service(name: str, serve: Serve, settings: Settings, port: int, listen: Listen | None = None) -> None:
    """A service with a web server of its own passes `listen`, and answers the health checks there."""
    settings.connection()
    start_logging(name, settings.log_level)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    # A batch makes thousands of short-lived objects, which the default would scan over and over.
    gc.freeze()
    gc.set_threshold(20_000)
    asyncio.run(_run(serve, settings, port, listen or _start_http))


async def _run(serve: Serve, settings: Settings, port: int, listen: Listen) -> None:
    health = Health()
    stop_listening = await listen(health, settings.http_host, port)
    work = asyncio.create_task(_keep_serving(serve, settings, health))
    watching = asyncio.create_task(watch_kafka(settings.connection(), topics.REGISTRY, health.set_kafka))
    for stop_signal in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(stop_signal, work.cancel)
    log.info("started", port=port)
    try:
        with contextlib.suppress(asyncio.CancelledError):
            await work
    finally:
        watching.cancel()
        await stop_listening()
        await asyncio.wait([watching], timeout=1)
    log.info("stopped")


async def _keep_serving(serve: Serve, settings: Settings, health: Health) -> None:
    while True:
        try:
            await serve(settings, health)
        except (KafkaError, OSError, NotProvisioned) as error:
            log.warning("waiting_for_kafka", error=f"{type(error).__name__}: {error}")
        health.is_working = False
        await pause_before_retry(_RETRY_S)


async def _start_http(health: Health, host: str, port: int) -> StopListening:
    async def healthz(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readyz(_: web.Request) -> web.Response:
        return web.Response(text="ready\n") if health.ready else web.Response(status=503, text="not ready\n")

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(), headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)])
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        await runner.cleanup()
        raise CannotListen(host, port, error) from None
    return runner.cleanup
