"""Reads whole topics for the auditor, with a Kafka client that neither the services nor the SDK use."""

import json
import logging
import time

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

_TIMEOUT_S = 90


def read_topics(options, wanted):
    """The records of each topic that `wanted` accepts, in order within each partition, less the markers."""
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
                if message.value() and ("type", b"marker") not in (message.headers() or ()):
                    records[message.topic()].append(_plain(message))
            elif message.error().code() == KafkaError._PARTITION_EOF:
                unread.discard((message.topic(), message.partition()))
            elif message.error().fatal():
                raise KafkaException(message.error())
        return records
    finally:
        consumer.close()


def collect(connection):
    def read(*prefixes):
        topics = read_topics(connection.for_librdkafka(), lambda name: name.startswith(prefixes))
        return {name.removeprefix("nestbid."): records for name, records in topics.items()}

    # Effects are read before their causes, so that nothing in flight looks as if it came from nowhere.
    told = read("nestbid.inbox.", "nestbid.announcements", "nestbid.dead-letters")
    return (
        told
        | read("nestbid.log")
        | read("nestbid.orders", "nestbid.asks", "nestbid.mandates", "nestbid.office")
    )


def _plain(message):
    return {
        "partition": message.partition(),
        "offset": message.offset(),
        "time_ms": message.timestamp()[1],
        "text": message.value().decode(),
        "value": json.loads(message.value()),
    }
