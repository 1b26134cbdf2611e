"""Where commands print. Results go to standard output; progress and errors go to standard error."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

# Markup is off so that a user's text is never read as a style.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]

# The panels of `nestbid --help`.
TRY, OPERATE, TAKE_PART = "Try it", "Operate", "Take part"

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Keep control characters in a user's text from reaching the terminal."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def progress(message: str) -> None:
    err.print(printable(message), style="dim", soft_wrap=True)


def warn(message: str) -> None:
    err.print(f"warning: {printable(message)}", style="yellow", soft_wrap=True)


def say(message: str, style: str | None = None) -> None:
    out.print(printable(message), style=style, soft_wrap=True)


def print_error(message: str) -> None:
    err.print(f"error: {printable(message)}", style="red", soft_wrap=True)


def report(value: Any, as_json: bool, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    if as_json:
        print_json(value)
    else:
        out.print(table(None, headers, rows))


def table(title: str | None, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A header that starts with ">" is that of a right-aligned column."""
    result = Table(
        title=title,
        title_justify="left",
        title_style="bold",
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
        pad_edge=False,
    )
    for header in headers:
        result.add_column(
            header.lstrip(">"), justify="right" if header.startswith(">") else "left", overflow="fold"
        )
    for row in rows:
        result.add_row(*(printable(str(cell)) for cell in row))
    return result
