"""Each topic's settings. They leave nothing that matters to the cluster's defaults."""

from nestbid.operator.cluster import Topic
from nestbid.runtime.clock import HOUR_MS
from nestbid.wire import topics

# Uncompressed, so that a size limit also applies to what a batch expands to, and any client can read it.
_BASE = {
    "compression.type": "uncompressed",
    "max.message.bytes": str(topics.MAX_RECORD_BYTES),
    "unclean.leader.election.enable": "false",
    "retention.bytes": "-1",
}
_BROKER_TIME = {"message.timestamp.type": "LogAppendTime"}
_FOR_EVER = _BASE | {"cleanup.policy": "delete", "retention.ms": "-1"}
_FOR_A_MONTH = _FOR_EVER | {"retention.ms": str(30 * 24 * HOUR_MS)}
_FOR_AN_HOUR = _FOR_EVER | {"retention.ms": str(HOUR_MS), "segment.ms": str(HOUR_MS)}
_COMPACTED = _FOR_EVER | {"cleanup.policy": "compact", "segment.ms": str(HOUR_MS // 6)}
# These are read whole, so old records must not linger for as long as Kafka's defaults let them.
_KEPT_SMALL = _COMPACTED | {"delete.retention.ms": str(HOUR_MS // 6), "min.cleanable.dirty.ratio": "0.1"}
# An erased webhook must leave the disks. Kafka compacts only closed segments, and closes one when a record
# comes this long after its first, as the second pass of an erasure does.
REGISTRY_SEGMENT_MS = 120_000
_REGISTRY = _COMPACTED | {"segment.ms": str(REGISTRY_SEGMENT_MS), "max.compaction.lag.ms": str(HOUR_MS // 6)}
_INTAKE = _FOR_A_MONTH | _BROKER_TIME | {"max.message.bytes": str(1024 * 1024)}


def platform_topics(partitions: int) -> list[Topic]:
    return [
        Topic(topics.ORDERS, partitions, _INTAKE),
        Topic(topics.ASKS, partitions, _INTAKE),
        Topic(topics.LOG, partitions, _FOR_EVER | _BROKER_TIME),
        Topic(topics.QUERIES, partitions, _FOR_AN_HOUR),
        Topic(topics.DIRECTORY, partitions, _FOR_EVER),
        Topic(topics.RESULTS, partitions, _FOR_A_MONTH),
        Topic(topics.WEBHOOKS_CHANGELOG, partitions, _KEPT_SMALL),
        Topic(topics.ANNOUNCEMENTS, 1, _COMPACTED),
        Topic(topics.ANNOUNCEMENT_INDEX, 1, _KEPT_SMALL),
        Topic(topics.REGISTRY, 1, _REGISTRY),
        Topic(topics.CHANGES, 1, _FOR_AN_HOUR),
        Topic(topics.ECHOES, 1, _FOR_AN_HOUR),
        Topic(topics.DEAD_LETTERS, 1, _FOR_A_MONTH),
    ]


def inbox_topic(participant: str) -> Topic:
    return Topic(topics.inbox(participant), 1, _FOR_A_MONTH)
