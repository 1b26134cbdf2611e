"""`nestbid generate`: a random market, as a file."""

from pathlib import Path
from typing import Annotated

import typer

from nestbid import limits
from nestbid.cli.output import TRY, say
from nestbid.errors import InputError

# Orders in all bundles together: what the largest market of small bundles can have, and some more.
MAX_BUNDLED_ORDERS = 1_000_000


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(generate)


def generate(
    file: Annotated[Path, typer.Argument(help="The market file to write. Its ending chooses the format.")],
    orders: Annotated[int, typer.Option(min=1, max=limits.MAX_ORDERS, help="How many orders.")] = 40,
    asks: Annotated[int, typer.Option(min=1, max=limits.MAX_ASKS, help="How many asks.")] = 40,
    saturation: Annotated[
        float | None,
        typer.Option(
            help="The share of all orders in an average bundle, as in the paper. Without it, 2 to 8."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same market.")] = 0,
) -> None:
    """Write a random market with the paper's prices, for `run` and `clear`."""
    from nestbid.formats.market import write_market
    from nestbid.samples.generator import generate_large_market, generate_market

    if saturation is None:
        market = generate_large_market(orders, asks, seed)
    else:
        if not 0 <= saturation <= 1:
            raise InputError(f"--saturation: {saturation:g} is not a share from 0 to 1, such as 0.2")
        if saturation * orders * asks > MAX_BUNDLED_ORDERS:
            raise InputError(
                f"--saturation: the bundles would hold over {MAX_BUNDLED_ORDERS:,} orders in all"
            )
        market = generate_market(orders, asks, saturation, seed)
    if max(len(ask.orders) for ask in market.asks) > limits.MAX_BUNDLE_ORDERS:
        most = limits.MAX_BUNDLE_ORDERS
        raise InputError(f"a bundle would hold over {most:,} orders: lower --saturation or raise --asks")
    write_market(market, file)
    say(f"Wrote {orders:,} orders and {asks:,} asks to {file}")
