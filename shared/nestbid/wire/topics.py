"""The fixed topics, and the one rule that places a record in a partition."""

import zlib
from typing import NamedTuple

from nestbid.auction.items import Role

PREFIX = "nestbid."
ORDERS = PREFIX + "orders"
ASKS = PREFIX + "asks"
LOG = PREFIX + "log"
QUERIES = PREFIX + "queries"
DIRECTORY = PREFIX + "directory"
RESULTS = PREFIX + "results"
ANNOUNCEMENTS = PREFIX + "announcements"
ANNOUNCEMENT_INDEX = PREFIX + "announcement-index"
REGISTRY = PREFIX + "registry"
ECHOES = PREFIX + "echoes"
DEAD_LETTERS = PREFIX + "dead-letters"
WEBHOOKS_CHANGELOG = PREFIX + "notification-webhooks"
CHANGES = PREFIX + "changes"
# The second release kept the market in these. The market service moves it out, and deletes them.
DOCUMENT_TOPICS = (PREFIX + "mandates", PREFIX + "office")

INBOX_PREFIX = PREFIX + "inbox."

CLEARING_GROUP = PREFIX + "clearing"
NOTIFICATION_GROUP = PREFIX + "notification"
HOSTED_PROXY_GROUP = PREFIX + "hosted-proxy"
MARKET_GROUP = PREFIX + "market"
# The groups of that release's gateways and hosted proxies, which write to those topics.
DOCUMENT_WRITER_GROUPS = (PREFIX + "office", HOSTED_PROXY_GROUP)

INTAKE = {Role.BUYER: ORDERS, Role.SUPPLIER: ASKS}
MAX_RECORD_BYTES = 8 * 1024 * 1024
# The rest is for the key, the headers and the batch around them.
MAX_VALUE_BYTES = MAX_RECORD_BYTES - 16 * 1024


def inbox(participant: str) -> str:
    return INBOX_PREFIX + participant


def intake_group(role: Role) -> str:
    return f"{INTAKE[role]}-intake"


def partition_of(name: str, partitions: int) -> int:
    """Kafka's clients disagree on how to hash a key, so the platform never leaves the choice to one."""
    return zlib.crc32(name.encode()) % partitions


class Outgoing(NamedTuple):
    """A record on its way to Kafka. With no partition, the producer chooses by key."""

    topic: str
    partition: int | None
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes]]


def round_headers(kind: str, auction: str, round_number: int) -> list[tuple[str, bytes]]:
    return [("type", kind.encode()), ("auction", auction.encode()), ("round", b"%d" % round_number)]
