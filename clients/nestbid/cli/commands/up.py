"""nestbid up"""

import asyncio
import contextlib
from typing import Annotated

import typer

from nestbid.cli.gateway import ADDRESS_FILE
from nestbid.cli.output import OPERATE, out, progress, say, table
from nestbid.cli.running import stop_cleanly_on_signals
from nestbid.service_table import CORE_SERVICES, GATEWAY, HOSTED_PROXY, MARKET, PORTS

_FIRST_PORT = PORTS["order-intake"]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(up)


def up(
    port: Annotated[
        int, typer.Option(min=1, max=65_535, help="The port of the web pages and the HTTP API.")
    ] = PORTS[GATEWAY],
    kafka_port: Annotated[int, typer.Option(min=1, max=65_535, help="Kafka's port.")] = 9092,
    metrics_port: Annotated[
        int, typer.Option(min=1, max=65_000, help="The first of the services' health and metrics ports.")
    ] = _FIRST_PORT,
) -> None:
    """Run a local Kafka and all services until Ctrl-C. Their data stays in NESTBID_HOME between runs."""
    from nestbid.local.home import Home
    from nestbid.local.platform import LocalPlatform, Plan
    from nestbid.local.ports import is_free, require_free
    from nestbid.runtime.settings import load_settings

    home = load_settings().home
    Home(home).lock().close()
    ports = {name: PORTS[name] - _FIRST_PORT + metrics_port for name in CORE_SERVICES}
    require_free(kafka_port, "Kafka", "--kafka-port")
    require_free(port, "the web pages", "--port")
    for name, number in ports.items():
        require_free(number, name, "--metrics-port")
    # The first release took four ports, and something else may have the next two.
    for name in (HOSTED_PROXY, MARKET):
        if is_free(number := PORTS[name] - _FIRST_PORT + metrics_port) and number not in (port, kafka_port):
            ports[name] = number
    stop_cleanly_on_signals()
    plan = Plan(kafka_port=kafka_port, service_ports=ports | {GATEWAY: port})
    with contextlib.suppress(KeyboardInterrupt), LocalPlatform(home, plan, progress) as platform:
        (platform.home.path / ADDRESS_FILE).write_text(platform.replicas(GATEWAY)[0].url)
        rows = [
            ("kafka", platform.settings.kafka_bootstrap),
            *((s.name, s.url if s.service == GATEWAY else f"{s.url}/metrics") for s in platform.services),
        ]
        out.print(table(None, ("Process", "Address"), rows))
        say(f"nestbid is up, with its data and logs in {platform.home.path}. Ctrl-C stops it.", "bold")
        say("Next, in another terminal, get a link to the operator's pages: nestbid token new --operator")
        asyncio.run(platform.supervise())
    progress("Stopped")
