"""nestbid audit"""

import asyncio
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.cli.output import OPERATE, JsonFlag, out, print_json, progress, say, table, warn
from nestbid.errors import InputError

if TYPE_CHECKING:
    from nestbid.audit.report import AuditReport, RoundDetail
    from nestbid.audit.trail import Trail

_MAX_TIME_LIMIT_S = 3600


def register(app: typer.Typer) -> None:
    app.command("audit", rich_help_panel=OPERATE)(audit_command)


def audit_command(
    source: Annotated[str, typer.Argument(metavar="AUCTION|FILE", help="An auction's id, or an export.")],
    only_round: Annotated[
        int | None, typer.Option("--round", metavar="N", min=0, help="Stop after this round, and show it.")
    ] = None,
    path: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Also export the whole auction.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="To solve a round again. Default: the auction's.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay an auction and check its signatures, rules, allocations and settlement. A finding exits 1."""
    from nestbid.audit.auditing import audit
    from nestbid.audit.export import write_export

    if time_limit is not None and not 0 < time_limit <= _MAX_TIME_LIMIT_S:
        raise InputError(f"--time-limit: {time_limit:g} is not above 0 and up to {_MAX_TIME_LIMIT_S} seconds")
    trail = _load(source)
    if path is not None:
        write_export(path, trail)
        progress(f"Exported {trail.auction} to {path}. The file holds every bid, so keep it private.")
    report = audit(trail, only_round, time_limit)
    if as_json:
        print_json(report.model_dump(mode="json"))
    else:
        _print_report(report)
    if report.ok:
        _warn_of_gaps(report)
    raise typer.Exit(0 if report.ok else 1)


def _load(source: str) -> "Trail":
    from nestbid.audit.export import read_export
    from nestbid.wire.base import NAME_PATTERN

    if not re.fullmatch(NAME_PATTERN, source):
        return read_export(Path(source))
    from nestbid.audit.source import fetch_trail
    from nestbid.local.home import require_platform

    if Path(source).is_file():
        warn(f"{source} is read as an auction's id. For the file of that name, write ./{source}")
    return asyncio.run(fetch_trail(require_platform().connection(), source))


def _print_report(report: "AuditReport") -> None:
    from nestbid.cli.show import count

    if report.detail is not None:
        _print_round(report.detail)
    if finding := report.finding:
        place = "" if finding.offset is None else f" at offset {finding.offset}, in round {finding.round}"
        say(f"{report.auction} fails the {finding.check} check{place}: {finding.message}.", "bold red")
        return
    checked = report.checked
    rows = [
        ("Signatures", f"{checked.signatures} valid"),
        ("Rules", f"{checked.accepted} accepted, {checked.refused} refused, {checked.repeats} repeated"),
        ("Allocations", f"{checked.allocations} lawful, {checked.optima_proven} proven optimal again"),
    ]
    if settlement := report.settlement:
        totals = f"buyers pay {settlement.paid_by_buyers}, suppliers get {settlement.paid_to_suppliers}"
        rows.append(("Settlement", f"{totals} {settlement.currency}; {checked.final_standings} told so"))
    if operators := sorted({command.by for command in report.commands if command.by}):
        rows.append(("Commands", f"{len(report.commands)}, by {', '.join(operators)}"))
    out.print(table(None, ("Check", "Result"), [*rows, ("Digest", report.digest)]))
    extent = f"{count(checked.records, 'record')} and {count(len(report.rounds), 'round')}"
    say(f"{report.auction} passes: {extent}, after which it is {report.phase}.", "bold green")


def _print_round(detail: "RoundDetail") -> None:
    prices = (
        (p.role, p.participant, p.id, " ".join(p.orders), p.price, "wins" if p.winning else "")
        for p in detail.prices
    )
    out.print(table(f"Round {detail.round}", ("Role", "Participant", "Id", "Orders", ">Price", ""), prices))
    records = ((step.offset, step.type, step.participant or "", step.outcome) for step in detail.records)
    out.print(table("Its records", (">Offset", "Type", "Participant", "Outcome"), records))


def _warn_of_gaps(report: "AuditReport") -> None:
    checked = report.checked
    if unproven := checked.optima_claimed - checked.optima_proven:
        warn(f"{unproven} of the optima were neither beaten nor proven in time. Raise --time-limit.")
    if missing := checked.final_standings_due - checked.final_standings:
        warn(f"{missing} of the final standings were not compared: they have expired, or are not yet sent.")
