"""Each topic's settings, and who may do what with it."""

from confluent_kafka.admin import AclOperation, ResourceType

from nestbid.operator.cluster import Grant, Topic
from nestbid.wire import topics
from nestbid.wire.registry import Participant

_HOUR_MS = 3_600_000
_LARGE = {"max.message.bytes": str(topics.MAX_RECORD_BYTES), "unclean.leader.election.enable": "false"}
_BROKER_TIME = {"message.timestamp.type": "LogAppendTime"}
_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_FOR_A_MONTH = {"cleanup.policy": "delete", "retention.ms": str(30 * 24 * _HOUR_MS), "retention.bytes": "-1"}
_COMPACTED = {"cleanup.policy": "compact", "segment.ms": str(_HOUR_MS // 6)}
# Faust reads these whole at each start, so deleted keys must not linger for Kafka's default of a day.
_CHANGELOG = {**_COMPACTED, "delete.retention.ms": str(_HOUR_MS // 6), "min.cleanable.dirty.ratio": "0.1"}
# Stored uncompressed, so that the broker's size limit also applies to what a batch expands to.
_INTAKE = {**_LARGE, "max.message.bytes": str(1024 * 1024), "compression.type": "uncompressed"}


def platform_topics(partitions: int) -> list[Topic]:
    return [
        Topic(topics.ORDERS, partitions, _INTAKE | _BROKER_TIME | _FOR_A_MONTH),
        Topic(topics.ASKS, partitions, _INTAKE | _BROKER_TIME | _FOR_A_MONTH),
        Topic(topics.LOG, partitions, _LARGE | _BROKER_TIME | _FOR_EVER),
        Topic(topics.DIRECTORY, partitions, _LARGE | _FOR_EVER),
        Topic(topics.RESULTS, partitions, _LARGE | _FOR_A_MONTH),
        Topic(topics.WEBHOOKS_CHANGELOG, partitions, _LARGE | _CHANGELOG),
        Topic(topics.ANNOUNCEMENTS, 1, _LARGE | _COMPACTED),
        Topic(topics.REGISTRY, 1, _LARGE | _COMPACTED),
        Topic(topics.ECHOES, 1, {"retention.ms": str(_HOUR_MS), "segment.ms": str(_HOUR_MS)}),
        Topic(topics.DEAD_LETTERS, 1, _FOR_A_MONTH),
    ]


def inbox_topic(participant: str) -> Topic:
    return Topic(topics.inbox(participant), 1, _LARGE | _FOR_A_MONTH)


def services_grants() -> list[Grant]:
    return [
        Grant(ResourceType.TOPIC, topics.PREFIX, AclOperation.READ, prefixed=True),
        Grant(ResourceType.TOPIC, topics.PREFIX, AclOperation.WRITE, prefixed=True),
        Grant(ResourceType.GROUP, topics.PREFIX, AclOperation.READ, prefixed=True),
    ]


def participant_grants(participant: Participant) -> list[Grant]:
    return [
        Grant(ResourceType.TOPIC, topics.INTAKE[participant.role], AclOperation.WRITE),
        Grant(ResourceType.TOPIC, topics.ANNOUNCEMENTS, AclOperation.READ),
        Grant(ResourceType.TOPIC, topics.inbox(participant.id), AclOperation.READ),
        Grant(ResourceType.GROUP, participant.kafka_group, AclOperation.READ),
    ]
