"""The entry point: finds the commands, and turns known failures into a message and an exit code."""

import importlib
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from nestbid.cli import commands
from nestbid.cli.library_noise import hide_lost_connections
from nestbid.cli.output import print_error
from nestbid.errors import InputError, NestbidError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"nestbid {version('nestbid')}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def nestbid(
        _: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """An exchange for 3D-printing work. Start with `nestbid demo`."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    hide_lost_connections()
    try:
        build_app()()
    except NestbidError as error:
        print_error(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
