"""A participant that uses confluent-kafka directly, so that tests can send what the SDK never would."""

import hashlib
import json
import logging
import time

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Producer,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AclOperation, AdminClient

from nestbid.runtime.reader import read_all
from nestbid.wire import topics
from nestbid.wire.signing import Signer
from nestbid.wire.submissions import new_id

_QUIET = logging.getLogger("nestbid.librdkafka")


class Raw:
    def __init__(self, credentials, producer_options=()):
        self.name = credentials.participant
        self.topic = topics.INTAKE[credentials.role]
        self.signer = Signer(credentials.signing_key)
        self._options = credentials.kafka.for_librdkafka()
        self.producer = Producer(
            self._options
            | {"message.max.bytes": 4_000_000, "message.timeout.ms": 60_000}
            | dict(producer_options),
            logger=_QUIET,
        )

    def body(self, auction, type, **fields):
        envelope = {"v": 1, "type": type, "id": new_id(), "participant": self.name, "auction": auction}
        return json.dumps(envelope | fields).encode()

    def send(self, value, headers=None, topic=None, partition=0):
        """Return the offset, or raise the broker's refusal. It is signed unless headers are given."""
        outcomes = []
        headers = self.signer.headers(self.name, value or b"") if headers is None else headers
        self.producer.produce(
            topic or self.topic,
            value,
            headers=headers,
            partition=partition,
            on_delivery=lambda *o: outcomes.append(o),
        )
        self.producer.flush()
        [(error, message)] = outcomes
        if error:
            raise KafkaException(error)
        return message.offset()

    def read(self, topic):
        """Yield a topic's values from its start, or raise the broker's refusal."""
        group = {"group.id": f"nestbid.participant.{self.name}", "enable.auto.commit": False}
        consumer = Consumer(self._options | group | {"fetch.wait.max.ms": 50}, logger=_QUIET)
        try:
            consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
            deadline = time.monotonic() + 90
            while time.monotonic() < deadline:
                if message := consumer.poll(0.5):
                    if message.error():
                        raise KafkaException(message.error())
                    yield message.value()
            raise TimeoutError(f"nothing more came on {topic}")
        finally:
            consumer.close()

    def receipts(self, values):
        """The first receipt for each of these messages."""
        digests, found = [hashlib.sha256(value or b"").hexdigest() for value in values], {}
        for result in map(json.loads, self.read(topics.inbox(self.name))):
            found.setdefault(result.get("digest"), result)
            if found.keys() >= set(digests):
                break
        return [found[digest] for digest in digests]

    def ask(self, value, **options):
        self.send(value, **options)
        return self.receipts([value])[0]


async def dead_letters(operator, topic):
    """The reason for each dead letter from partition 0 of the topic, by offset."""
    letters = [
        json.loads(record.value) async for record in read_all(operator.connection, topics.DEAD_LETTERS)
    ]
    return {
        each["offset"]: each["reason"] for each in letters if (each["topic"], each["partition"]) == (topic, 0)
    }


def all_values(connection, places):
    """Every value in these partitions, even of records that aiokafka cannot decode."""
    options = {"group.id": "inspection", "enable.auto.commit": False, "enable.partition.eof": True}
    consumer = Consumer(connection.for_librdkafka() | options, logger=_QUIET)
    unfinished, values = set(places), []
    try:
        consumer.assign([TopicPartition(*place, OFFSET_BEGINNING) for place in places])
        while unfinished:
            message = consumer.poll(90)
            if message.error() is None:
                values.append(message.value() or b"")
            else:
                assert message.error().code() == KafkaError._PARTITION_EOF
                unfinished.discard((message.topic(), message.partition()))
    finally:
        consumer.close()
    return values


def readable_topics(connection):
    """Those that this Kafka user may read, by the broker's own account."""
    admin = AdminClient(connection.for_librdkafka(), logger=_QUIET)
    names = TopicCollection(list(admin.list_topics(timeout=60).topics))
    found = admin.describe_topics(names, include_authorized_operations=True)
    return {name for name, each in found.items() if AclOperation.READ in each.result().authorized_operations}
