"""Messages that the services send each other outside the log."""

from typing import Literal

from nestbid.wire import topics
from nestbid.wire.base import Lenient, Message, encode


class Closing(Lenient):
    auction: str
    round: int
    window: int


class Marker(Message):
    """Sent by clearing through every intake partition. With nothing to close, it only tests the partition."""

    type: Literal["marker"] = "marker"
    closes: tuple[Closing, ...] = ()
    sources: int


# In place of a partition, for the pulse that a gateway echoes.
TO_GATEWAY = -1


class Pulse(Message):
    """Sent by clearing through one results partition, and echoed once all before it has been delivered."""

    type: Literal["pulse"] = "pulse"
    id: str
    partition: int


class ProxyPulse(Message):
    """Asks the hosted proxy which of these auctions it has acted in, as of the status with that `seq`."""

    type: Literal["proxy_pulse"]
    id: str
    seqs: dict[str, int]


class ProxyEcho(Message):
    type: Literal["proxy_echo"]
    id: str
    done: tuple[str, ...]


def echo_record(message: ProxyPulse | ProxyEcho) -> topics.Outgoing:
    return topics.Outgoing(topics.ECHOES, 0, None, encode(message), [])


class DeadLetter(Message):
    """Points to a record that had no provable sender or no reachable inbox, and copies none of it."""

    type: Literal["dead_letter"] = "dead_letter"
    reason: str
    topic: str
    partition: int
    offset: int


def dead_letter(reason: str, topic: str, partition: int, offset: int) -> topics.Outgoing:
    letter = DeadLetter(reason=reason, topic=topic, partition=partition, offset=offset)
    return topics.Outgoing(topics.DEAD_LETTERS, 0, None, encode(letter), [("type", b"dead_letter")])
