"""nestbid serve"""

import importlib
from typing import Annotated

import typer

from nestbid.cli.output import OPERATE
from nestbid.errors import InputError
from nestbid.service_table import PORTS, SERVICES


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(serve)


def serve(service: Annotated[str, typer.Argument(help=f"One of {', '.join(SERVICES)}.")]) -> None:
    """Run one service, configured by NESTBID_* variables."""
    if service not in SERVICES:
        raise InputError(f"There is no service {service!r}. Choose one of {', '.join(SERVICES)}.")
    from nestbid.runtime.settings import load_settings

    settings = load_settings()
    module = importlib.import_module(f"nestbid.{service.replace('-', '_')}.service")
    module.main(settings, settings.http_port or PORTS[service])
