"""nestbid demo"""

import contextlib
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.auction.items import Role
from nestbid.cli.commands.token import ADDRESS_FILE
from nestbid.cli.output import TRY, progress, say
from nestbid.cli.running import stop_cleanly_on_signals
from nestbid.service_table import GATEWAY, PORTS

if TYPE_CHECKING:
    from nestbid.demo.showcase import Showcase
    from nestbid.local.platform import LocalPlatform
    from nestbid.operator.operator import Operator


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
    """Start a throw-away platform on a real Kafka, play two auctions, then let you bid in a browser."""
    from nestbid.cli.tour import play_tour
    from nestbid.local.platform import Plan, temporary_platform
    from nestbid.local.ports import is_free
    from nestbid.operator.operator import with_operator

    stays = not leave and sys.stdin.isatty() and sys.stdout.isatty()
    port = PORTS[GATEWAY]
    plan = Plan(service_ports={GATEWAY: port} if stays and is_free(port) else {})
    stop_cleanly_on_signals()
    with temporary_platform(plan, progress) as platform:
        folder = plates or platform.settings.cache / "demo-plates"
        showcase = with_operator(platform.settings, lambda operator: play_tour(operator, folder))
        if not stays:
            say("\nTo bid in a browser, run `nestbid demo` at a terminal, without --exit.")
            return
        with contextlib.suppress(KeyboardInterrupt):
            with_operator(platform.settings, lambda operator: _host(operator, platform, showcase))


async def _host(operator: "Operator", platform: "LocalPlatform", showcase: "Showcase") -> None:
    from nestbid.cli.practice import FROM_THE_START, NEWCOMER, UNDER_WAY, open_practice
    from nestbid.operator.tokens import issue_token
    from nestbid.part_store import PartStore
    from nestbid.runtime.links import public_url, sign_in_link

    home, url = platform.home.path, platform.replicas(GATEWAY)[0].url
    (home / ADDRESS_FILE).write_text(url)
    sample = home / "sample-part.stl"
    sample.write_bytes(next(iter(showcase.meshes.values())).as_stl())
    progress("\nOpening three auctions for you")
    async with open_practice(operator, showcase, PartStore(home)):
        say("\nYour turn. Open each link in a tab of its own. The auctions wait for you.", "bold")
        for title, holder, advice in (
            ("Buyer", NEWCOMER[Role.BUYER], f"raise your bids against proxies in {UNDER_WAY[Role.BUYER]}"),
            ("Supplier", NEWCOMER[Role.SUPPLIER], f"lower your asks in {UNDER_WAY[Role.SUPPLIER]}"),
            ("Operator", None, f"watch both, or lead {FROM_THE_START} through every phase"),
        ):
            say(f"\n  {title}: {advice}")
            say(f"  {sign_in_link(public_url() or url, await issue_token(operator, holder))}", "cyan")
        say(f"\nA part to drop into {FROM_THE_START} as the buyer: {sample}")
        say("\nThe platform stays up until Ctrl-C. To look around from another terminal:", "bold")
        say(f"  export NESTBID_HOME={shlex.quote(str(home))}")
        say(f"  {shlex.quote(sys.argv[0])} auction list")
        say(f"  curl {platform.replicas('clearing')[0].url}/metrics")
        await platform.supervise()
