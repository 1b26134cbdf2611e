"""Asks whether topics exist. aiokafka's own way of asking has most clusters create them."""

import random
from collections.abc import Collection

from aiokafka import AIOKafkaClient
from aiokafka.errors import KafkaConnectionError, TopicAuthorizationFailedError, UnknownTopicOrPartitionError
from aiokafka.protocol.metadata import MetadataRequest


async def missing_topics(
    client: AIOKafkaClient, names: Collection[str], denied_counts: bool = False
) -> set[str]:
    """Those that a broker says it does not have or, if `denied_counts`, will not show to this user."""
    codes = [UnknownTopicOrPartitionError.errno, *([TopicAuthorizationFailedError.errno] * denied_counts)]
    brokers = [broker.nodeId for broker in client.cluster.brokers()]
    for broker in random.sample(brokers, len(brokers)):
        if await client.ready(broker):
            answer = await client.send(broker, MetadataRequest(list(names), allow_auto_topic_creation=False))
            return {name for code, name, *_ in answer.topics if code in codes}
    raise KafkaConnectionError("no broker says which topics there are")
