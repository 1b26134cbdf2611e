"""The entry point of the gateway."""

import asyncio

from nestbid.errors import NestbidError
from nestbid.gateway.app import build_app
from nestbid.gateway.context import Context
from nestbid.gateway.exchange import open_exchange
from nestbid.gateway.server import start_server
from nestbid.part_store import PartStore
from nestbid.runtime.links import public_url
from nestbid.runtime.reach import Unreachable
from nestbid.runtime.service import Health, StopListening, run_service
from nestbid.runtime.settings import Settings


class Gateway:
    """The web server stays up while Kafka is away, and says so. The link to Kafka is made anew each time."""

    def __init__(self, settings: Settings) -> None:
        files = PartStore(settings.home)
        self._context = Context(files, public_url())
        try:
            files.prepare()
        except OSError as error:
            raise NestbidError(
                f"Cannot keep part files in {files.root}: {error.strerror}. Set NESTBID_HOME elsewhere."
            ) from None

    async def listen(self, health: Health, host: str, port: int) -> StopListening:
        return start_server(build_app(self._context, health), host, port)

    async def serve(self, settings: Settings, health: Health) -> None:
        try:
            async with open_exchange(settings) as exchange:
                self._context.connected = exchange
                try:
                    health.set_ready()
                    await asyncio.Event().wait()
                finally:
                    self._context.connected = None
        except Unreachable as error:
            # The shell waits out an OSError, and tries again.
            raise ConnectionError(str(error)) from None


def main(settings: Settings, port: int) -> None:
    gateway = Gateway(settings)
    run_service("gateway", gateway.serve, settings, port, gateway.listen)
