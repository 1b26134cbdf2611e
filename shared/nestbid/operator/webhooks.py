"""Registers the addresses that webhooks go to. Only the operator can, so no participant can aim one."""

import base64
import secrets
from urllib.parse import urlsplit

from nestbid.errors import InputError
from nestbid.operator.operator import Operator
from nestbid.runtime.clock import now_ms
from nestbid.runtime.links import is_loopback
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import open_reader
from nestbid.runtime.registry import Registry
from nestbid.wire import topics
from nestbid.wire.registry import Webhook, registry_record

_MAX_URL_CHARS = 2000
# After a rotation, events carry both signatures for this long, so the receiver can change over at leisure.
_OVERLAP_MS = 86_400_000


async def set_webhook(operator: Operator, participant: str, url: str) -> str:
    """Return a new signing secret. Events still waiting for an earlier address go to this one."""
    check_url(url)
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    async with reaching(operator.connection):
        registry = await _registry_with(operator, participant)
        earlier = registry.webhooks.get(participant)
        if earlier is not None and earlier.url is not None:
            from_offset = earlier.from_offset
        else:
            # It has none if it uses only the pages, or has been erased.
            await operator.roster.create_inbox(participant)
            async with open_reader(operator.connection, topics.inbox(participant), wait_ms=20) as inbox:
                from_offset = await inbox.end()
        revision = 1 + (earlier.revision if earlier else 0)
        webhook = Webhook(
            id=participant, url=url, secret=secret, from_offset=from_offset, revision=revision, by=operator.by
        )
        if earlier is not None and earlier.url == url:
            overlap = {"earlier_secret": earlier.secret, "earlier_secret_until_ms": now_ms() + _OVERLAP_MS}
            webhook = webhook.model_copy(update=overlap)
        await operator.publisher.send([registry_record(webhook)])
    return secret


async def remove_webhook(operator: Operator, participant: str) -> None:
    async with reaching(operator.connection):
        earlier = (await _registry_with(operator, participant)).webhooks.get(participant)
        # The revision goes on counting, so that a later address is not taken for one that was given up.
        removed = Webhook(id=participant, revision=earlier.revision if earlier else 0, by=operator.by)
        await operator.publisher.send([registry_record(removed)])


async def list_webhooks(operator: Operator) -> dict[str, str]:
    registry = await operator.roster.registry()
    return {name: webhook.url for name, webhook in sorted(registry.webhooks.items()) if webhook.url}


def check_url(url: str) -> None:
    if len(url) > _MAX_URL_CHARS or not all(
        "!" <= character <= "~" and character != "\\" for character in url
    ):
        raise InputError(f"A webhook's URL is at most {_MAX_URL_CHARS} ASCII characters, with no spaces.")
    try:
        parts = urlsplit(url)
        host, _ = parts.hostname, parts.port
    except ValueError as error:
        raise InputError(f"The webhook's URL is malformed: {error}") from None
    if not host or parts.username is not None:
        raise InputError("A webhook's URL needs a host and no user name, like https://shop.example/events.")
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(host)):
        raise InputError("Events carry prices, so a webhook's URL must be https unless its host is loopback.")


async def _registry_with(operator: Operator, participant: str) -> Registry:
    registry = await operator.roster.registry()
    registry.participant(participant)
    return registry
