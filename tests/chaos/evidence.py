"""Reads whole topics for the auditor, with a Kafka client that neither the services nor the SDK use."""

import json
import logging
import time

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

_TIMEOUT_S = 90
_CLOCK_RECORDS = (b"marker", b"pulse", b"gateway_pulse")


def read_topics(options, wanted):
    """The messages of each topic that `wanted` accepts, in order within each partition."""
    settings = {"group.id": "chaos-auditor", "enable.auto.commit": False, "enable.partition.eof": True}
    consumer = Consumer(options | settings, logger=logging.getLogger("nestbid.librdkafka"))
    try:
        listed = consumer.list_topics(timeout=_TIMEOUT_S).topics
        unread = {(name, number) for name in filter(wanted, listed) for number in listed[name].partitions}
        records = {name: [] for name, _ in unread}
        consumer.assign([TopicPartition(*place, OFFSET_BEGINNING) for place in unread])
        deadline = time.monotonic() + _TIMEOUT_S
        while unread:
            if time.monotonic() > deadline:
                raise TimeoutError(f"could not read {sorted(unread)}")
            if (message := consumer.poll(1)) is None:
                continue
            if message.error() is None:
                records[message.topic()].append(message)
            elif message.error().code() == KafkaError._PARTITION_EOF:
                unread.discard((message.topic(), message.partition()))
            elif message.error().fatal():
                raise KafkaException(message.error())
        return records
    finally:
        consumer.close()


def collect(connection):
    """`topics` has the records that the auditor follows. `texts` has all else that any topic holds."""
    messages = {}

    def read(wanted):
        found = read_topics(connection.for_librdkafka(), lambda name: wanted(name.removeprefix("nestbid.")))
        messages.update({name.removeprefix("nestbid."): own for name, own in found.items()})

    # Effects are read before their causes, so that nothing in flight looks as if it came from nowhere.
    read(lambda name: name.startswith(("inbox.", "results", "announcements", "dead-letters")))
    read(lambda name: name == "log")
    read(lambda name: name in ("orders", "asks"))
    topics = {name: [_plain(each) for each in own if _is_followed(each)] for name, own in messages.items()}
    read(lambda name: name not in topics)
    return {"topics": topics, "texts": {name: _rest(own, name in topics) for name, own in messages.items()}}


def _rest(messages, has_records):
    parts = {each.value() for each in messages if not (has_records and _is_followed(each))}
    for message in messages:
        parts.update((message.key(), *(value for _, value in message.headers() or ())))
    return b"\n".join(filter(None, parts)).decode(errors="replace")


def _is_followed(message):
    return message.value() and dict(message.headers() or ()).get("type") not in _CLOCK_RECORDS


def _plain(message):
    return {
        "partition": message.partition(),
        "offset": message.offset(),
        "time_ms": message.timestamp()[1],
        "text": message.value().decode(),
        "value": json.loads(message.value()),
    }
