"""nestbid demo"""

import asyncio
import contextlib
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.auction.items import Role
from nestbid.cli.gateway import ADDRESS_FILE, Gateway
from nestbid.cli.output import TRY, progress, say
from nestbid.cli.running import stop_cleanly_on_signals
from nestbid.service_table import GATEWAY, PORTS

if TYPE_CHECKING:
    from nestbid.demo.showcase import Showcase
    from nestbid.local.platform import LocalPlatform


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(demo)


def demo(
    leave: Annotated[
        bool, typer.Option("--exit", help="Stop after the auctions, even at a terminal.")
    ] = False,
    plates: Annotated[
        Path | None, typer.Option(help="The folder for drawings of the winning plates.")
    ] = None,
) -> None:
    """Start a throw-away platform on a real Kafka, play two auctions, then let you order a part."""
    from nestbid.cli.tour import play_tour
    from nestbid.local.platform import Plan, temporary_platform
    from nestbid.local.ports import is_free
    from nestbid.operator.operator import with_operator
    from nestbid.operator.tokens import issue_token

    stays = not leave and sys.stdin.isatty() and sys.stdout.isatty()
    port = PORTS[GATEWAY]
    plan = Plan(service_ports={GATEWAY: port} if stays and is_free(port) else {})
    stop_cleanly_on_signals()
    with temporary_platform(plan, progress) as platform:
        folder = plates or platform.settings.cache / "demo-plates"
        showcase = with_operator(platform.settings, lambda operator: play_tour(operator, folder))
        if not stays:
            say("\nTo order a part in a browser, run `nestbid demo` at a terminal, without --exit.")
            return
        with contextlib.suppress(KeyboardInterrupt):
            token = with_operator(platform.settings, lambda operator: issue_token(operator, None))
            _host(platform, showcase, token)


def _host(platform: "LocalPlatform", showcase: "Showcase", token: str) -> None:
    from nestbid.cli.living_market import EVERY_S, NEWCOMER, open_market
    from nestbid.runtime.links import sign_in_link

    home, url = platform.home.path, platform.replicas(GATEWAY)[0].url
    (home / ADDRESS_FILE).write_text(url)
    sample = home / "sample-part.stl"
    sample.write_bytes(next(iter(showcase.meshes.values())).as_stl())
    progress("\nOpening a market with three shops")
    with contextlib.closing(Gateway(url, token)) as operator, open_market(operator, showcase) as links:
        say("\nYour turn. Open this link, drop in a part, and type the most that you would pay:", "bold")
        say(f"\n  {links[NEWCOMER[Role.BUYER]]}", "cyan")
        say(f"\nAn auction starts every {EVERY_S} s. If you have no part at hand, take {sample}")
        say(f"\nAs a shop:       {links[NEWCOMER[Role.SUPPLIER]]}")
        say(f"As the operator: {sign_in_link(url, token)}")
        say(f"\nIt runs until Ctrl-C. Mail lands in {home / 'mail'}. From another terminal:")
        say(f"  NESTBID_HOME={shlex.quote(str(home))} {shlex.quote(sys.argv[0])} overview")
        asyncio.run(platform.supervise())
