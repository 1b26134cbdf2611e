"""The mail that tells participants what an auction gave them, and what became of their requests."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from nestbid.auction.items import Role
from nestbid.marketplace.awards import Awards
from nestbid.marketplace.contracts import Contract
from nestbid.marketplace.letters import post, quoted
from nestbid.marketplace.profiles import Profile, company_of, details_of
from nestbid.marketplace.requests import REASONS, Request
from nestbid.marketplace.shops import HOSTED_ASK
from nestbid.marketplace.store import Store


async def write_results(
    store: Store, awards: Awards, requests: Sequence[Request], contracts: Sequence[Contract]
) -> None:
    """Those who only left a request or machines hear of a loss once, and not after every auction."""
    ledger, book = awards.ledger, awards.ledger.auction.book
    under: defaultdict[str | None, list[Contract]] = defaultdict(list)
    for each in contracts:
        under[each.id].append(each)
        under[each.build].append(each)
    lost: defaultdict[str, list[str]] = defaultdict(list)
    for request in requests:
        if (new := awards.outcome(request)).state == "open" and new.reason != request.reason:
            lost[request.buyer].append(f"- {request.id}: not won yet. {REASONS[new.reason]}")
    won, reachable, letters = awards.lines(), set(store.keys(Profile, "reachable")), []
    readers = [(side, owner) for side in Role for owner in book.owners(side) if owner in reachable]
    for role, name in readers:
        lines, about = [], set[str]()
        for line in won.get((role, name), ()):
            own, amount = under[line.contract], f"{awards.money(line.amount)} {ledger.terms.currency}"
            about.update(each.supplier if role is Role.BUYER else each.buyer for each in own)
            if role is Role.SUPPLIER:
                lines += [f"- {line.contract or line.item}: won, for {amount}.", *_deliveries(store, own)]
            else:
                maker = f" The shop is {company_of(store, own[0].supplier)}." if own else ""
                lines.append(f"- {line.request or line.item}: won, for {amount}.{maker}")
        items = book.owned(role, name).values()
        by_hand = any(not (awards.request_of(item) or item.id.startswith(HOSTED_ASK)) for item in items)
        if lines or lost[name] or by_hand:
            subject = f"{'You have won' if lines else 'Your result'} in {ledger.id}"
            body = [
                f"The auction {ledger.id} is over.",
                "",
                *([*lines, *lost[name]] or ["You won nothing in it."]),
            ]
            body += ["", "What has not won enters the next auction by itself."] * bool(lost[name])
            page = "contracts" if about else "" if lost[name] else f"auctions/{ledger.id}"
            letters.append(post(store, f"result/{ledger.id}", name, subject, body, page, about))
    await asyncio.gather(*letters)


def _deliveries(store: Store, contracts: Sequence[Contract]) -> Iterator[str]:
    if contracts:
        moment = datetime.fromtimestamp(contracts[0].accept_by_ms / 1000, UTC)
        yield f"  Accept it by {moment:%Y-%m-%d %H:%M} UTC, or it goes back to auction."
    for buyer in dict.fromkeys(each.buyer for each in contracts):
        orders = ", ".join(each.listed_as for each in contracts if each.buyer == buyer)
        yield f"  Send {orders} to:"
        yield from quoted(f"{company_of(store, buyer)}\n{details_of(store, buyer).address}")


async def write_expiries(store: Store) -> None:
    by_buyer: defaultdict[str, list[Request]] = defaultdict(list)
    for request in store.find(Request, "unannounced", count=1_000):
        by_buyer[request.buyer].append(request)
    for buyer, own in by_buyer.items():
        lines = [
            "These requests have expired.",
            "",
            *(f"- {each.id}: {REASONS[each.reason]}" for each in own),
        ]
        await post(store, f"expired/{own[0].order}/{len(own)}", buyer, "Requests have expired", lines, "")
        await asyncio.gather(
            *(store.update(Request, r.key, lambda old: old.but(unannounced=False)) for r in own)
        )
