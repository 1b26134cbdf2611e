"""Who may do what in Kafka."""

from confluent_kafka.admin import AclOperation, ResourceType

from nestbid.auction.items import Role
from nestbid.operator.cluster import Grant
from nestbid.service_table import GATEWAY, HOSTED_PROXY, MARKET
from nestbid.wire import topics
from nestbid.wire.registry import Participant

# The one user of all four core services, for deployments that have not yet given each its own.
SHARED_USER = "nestbid.services"


def _read(*names: str, prefixed: bool = False) -> list[Grant]:
    return [Grant(ResourceType.TOPIC, name, AclOperation.READ, prefixed) for name in names]


def _write(*names: str, prefixed: bool = False) -> list[Grant]:
    return [Grant(ResourceType.TOPIC, name, AclOperation.WRITE, prefixed) for name in names]


def _groups(prefix: str) -> Grant:
    return Grant(ResourceType.GROUP, prefix, AclOperation.READ, prefixed=True)


def _intake(role: Role) -> list[Grant]:
    return [
        *_read(topics.REGISTRY, topics.INTAKE[role], topics.DIRECTORY, topics.LOG),
        *_write(topics.LOG, topics.QUERIES, topics.RESULTS, topics.DEAD_LETTERS),
        _groups(topics.intake_group(role)),
        Grant(ResourceType.GROUP, topics.CLEARING_GROUP, AclOperation.DESCRIBE),
    ]


# librdkafka calls the cluster's own resource a broker. Users and ACLs need ALTER, and quotas ALTER_CONFIGS.
_ADMITTING = [
    Grant(ResourceType.BROKER, "kafka-cluster", operation)
    for operation in (AclOperation.ALTER, AclOperation.ALTER_CONFIGS)
]
_ANNOUNCEMENTS = (topics.ANNOUNCEMENTS, topics.ANNOUNCEMENT_INDEX)
_MOVING_DOCUMENTS = [
    *(
        Grant(ResourceType.TOPIC, name, operation)
        for name in topics.DOCUMENT_TOPICS
        for operation in (AclOperation.READ, AclOperation.ALTER_CONFIGS, AclOperation.DELETE)
    ),
    *(Grant(ResourceType.GROUP, name, AclOperation.DESCRIBE) for name in topics.DOCUMENT_WRITER_GROUPS),
]

SERVICE_GRANTS = {
    "order-intake": _intake(Role.BUYER),
    "ask-intake": _intake(Role.SUPPLIER),
    "clearing": [
        *_read(topics.REGISTRY, topics.LOG, topics.QUERIES, topics.DIRECTORY, topics.ECHOES),
        *_write(topics.LOG, topics.DIRECTORY, topics.RESULTS, topics.ANNOUNCEMENTS, *topics.INTAKE.values()),
        *_write(topics.ECHOES),
        *_write(topics.INBOX_PREFIX, prefixed=True),
        _groups(topics.CLEARING_GROUP),
    ],
    "notification": [
        *_read(topics.REGISTRY, topics.RESULTS, topics.ANNOUNCEMENTS, topics.WEBHOOKS_CHANGELOG),
        *_write(topics.ANNOUNCEMENT_INDEX, topics.ECHOES, topics.DEAD_LETTERS, topics.WEBHOOKS_CHANGELOG),
        *_read(topics.INBOX_PREFIX, prefixed=True),
        *_write(topics.INBOX_PREFIX, prefixed=True),
        _groups(topics.NOTIFICATION_GROUP),
    ],
    # It does all that the operator does, but for provisioning.
    GATEWAY: [
        *_read(topics.PREFIX, prefixed=True),
        *_write(topics.REGISTRY, topics.LOG, topics.ECHOES, topics.CHANGES, *topics.INTAKE.values()),
        Grant(ResourceType.TOPIC, topics.INBOX_PREFIX, AclOperation.CREATE, prefixed=True),
        *_ADMITTING,
    ],
    HOSTED_PROXY: [
        *_read(topics.REGISTRY, topics.CHANGES, topics.ECHOES, topics.RESULTS, *_ANNOUNCEMENTS),
        *_write(topics.CHANGES, topics.ECHOES, *topics.INTAKE.values()),
        _groups(topics.HOSTED_PROXY_GROUP),
    ],
    MARKET: [
        *_read(topics.REGISTRY, topics.CHANGES, topics.LOG, topics.DIRECTORY, *_ANNOUNCEMENTS),
        *_write(topics.REGISTRY, topics.CHANGES, topics.LOG),
        _groups(topics.MARKET_GROUP),
        Grant(ResourceType.TOPIC, topics.INBOX_PREFIX, AclOperation.DELETE, prefixed=True),
        *_MOVING_DOCUMENTS,
    ],
}
# Where a resource with no ACL is open to all, these are what closes it, and keeps the administrator in.
ADMIN_GRANTS = [
    Grant(ResourceType.TOPIC, topics.PREFIX, AclOperation.ALL, prefixed=True),
    Grant(ResourceType.GROUP, topics.PREFIX, AclOperation.ALL, prefixed=True),
    *_ADMITTING,
]
SHARED_GRANTS = [
    *_read(topics.PREFIX, prefixed=True),
    *_write(topics.PREFIX, prefixed=True),
    _groups(topics.PREFIX),
]
SHARED_DENIALS = [
    # Whoever can write the registry can make itself the operator.
    Grant(ResourceType.TOPIC, topics.REGISTRY, AclOperation.WRITE, allowed=False),
    *(Grant(ResourceType.TOPIC, name, AclOperation.ALL, allowed=False) for name in topics.DOCUMENT_TOPICS),
]


def participant_grants(participant: Participant) -> list[Grant]:
    return [
        *_write(topics.INTAKE[participant.role]),
        *_read(topics.ANNOUNCEMENTS, topics.ANNOUNCEMENT_INDEX, topics.inbox(participant.id)),
        Grant(ResourceType.GROUP, participant.kafka_group, AclOperation.READ),
    ]
