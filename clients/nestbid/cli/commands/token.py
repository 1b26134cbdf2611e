"""nestbid token"""

from typing import Annotated

import typer

from nestbid.cli.gateway import local_url
from nestbid.cli.options import parse_duration_s
from nestbid.cli.output import OPERATE, JsonFlag, print_json, progress, say
from nestbid.cli.running import as_operator
from nestbid.errors import InputError

NameArgument = Annotated[str | None, typer.Argument(metavar="[NAME]", help="A participant.")]
OperatorFlag = Annotated[bool, typer.Option("--operator", help="The operator, in place of a participant.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Sign people in to the web pages and the HTTP API.")
    group.command()(new)
    group.command()(revoke)
    app.add_typer(group, name="token", rich_help_panel=OPERATE)


def new(
    name: NameArgument = None,
    operator: OperatorFlag = False,
    person: Annotated[
        str | None, typer.Option("--name", help="With --operator: whom its commands are recorded under.")
    ] = None,
    expires: Annotated[str | None, typer.Option(metavar="LENGTH", help="Such as 12h or 30d.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print a sign-in link. The text after `#token=` is the bearer token of the HTTP API."""
    from nestbid.operator.tokens import issue_token
    from nestbid.runtime.links import public_url, sign_in_link

    _require_one(name, operator)
    life_s = None if expires is None else parse_duration_s(expires, "--expires")
    if expires is not None and not life_s:
        raise InputError("--expires: give a length above zero, such as 12h or 30d")
    if person is not None and not (operator and person.isprintable() and 0 < len(person.strip()) <= 64):
        raise InputError("--name goes with --operator, and has 1 to 64 printable characters")
    url = public_url() or local_url()
    token = as_operator(lambda connected: issue_token(connected, name, life_s, person))
    if as_json:
        print_json({"token": token, "link": sign_in_link(url, token)})
    else:
        say(sign_in_link(url, token))
        progress(f"Whoever has this link can act as {name or 'the operator'}. It is shown only once.")


def revoke(name: NameArgument = None, operator: OperatorFlag = False) -> None:
    """End all tokens of a participant or of the operator. Credentials files keep working."""
    from nestbid.operator.tokens import revoke_tokens

    _require_one(name, operator)
    ended = as_operator(lambda connected: revoke_tokens(connected, name))
    say(f"Tokens of {name or 'the operator'} ended: {ended}.")


def _require_one(name: str | None, operator: bool) -> None:
    if (name is not None) == operator:
        raise InputError("Give either a participant's name or --operator.")
