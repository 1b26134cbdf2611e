"""Topics, users and ACLs, through confluent-kafka, whose admin client has the calls that aiokafka's lacks."""

import logging
import secrets
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
    ScramCredentialInfo,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from confluent_kafka.cimpl import NewTopic

from nestbid.errors import NestbidError
from nestbid.runtime.connection import Connection

_TIMEOUT_S = 30
_SCRAM_ITERATIONS = 4096


class Topic(NamedTuple):
    name: str
    partitions: int
    config: dict[str, str]


class Grant(NamedTuple):
    resource: ResourceType
    name: str
    operation: AclOperation
    prefixed: bool = False


class Cluster:
    """Every call blocks until the cluster has answered, and is safe to repeat."""

    def __init__(self, connection: Connection, replication: int | None, allow_no_authorizer: bool) -> None:
        self._connection = connection
        self._replication = replication
        self._allow_no_authorizer = allow_no_authorizer
        quiet = logging.getLogger("nestbid.librdkafka")
        self._admin = AdminClient(connection.for_librdkafka(), logger=quiet)

    @property
    def has_scram(self) -> bool:
        return self._connection.protocol.startswith("SASL")

    @property
    def scram_name(self) -> str:
        return "SCRAM-SHA-512" if self._connection.mechanism == "SCRAM-SHA-512" else "SCRAM-SHA-256"

    def create_topics(self, topics: Iterable[Topic]) -> None:
        if self._replication is None:
            self._replication = min(3, len(self._wait({0: self._admin.describe_cluster()})[0].nodes))
        in_sync = {"min.insync.replicas": str(min(2, self._replication))}
        new = [NewTopic(t.name, t.partitions, self._replication, config=t.config | in_sync) for t in topics]
        self._wait(
            self._admin.create_topics(new, request_timeout=_TIMEOUT_S), KafkaError.TOPIC_ALREADY_EXISTS
        )

    def set_passwords(self, passwords: Mapping[str, str]) -> None:
        if self.has_scram and passwords:
            info = ScramCredentialInfo(self._mechanism(), _SCRAM_ITERATIONS)
            changes: list[Any] = [
                UserScramCredentialUpsertion(u, info, p.encode()) for u, p in passwords.items()
            ]
            self._wait(self._admin.alter_user_scram_credentials(changes, request_timeout=_TIMEOUT_S))

    def grant(self, grants: Mapping[str, Iterable[Grant]]) -> None:
        bindings = [
            AclBinding(
                grant.resource,
                grant.name,
                ResourcePatternType.PREFIXED if grant.prefixed else ResourcePatternType.LITERAL,
                f"User:{user}",
                "*",
                grant.operation,
                AclPermissionType.ALLOW,
            )
            for user, own in grants.items()
            for grant in own
        ]
        self._wait_for_acls(self._admin.create_acls(bindings, request_timeout=_TIMEOUT_S))

    def check_authorizer(self) -> None:
        self._wait_for_acls({0: self._admin.describe_acls(_acls_of("nobody"), request_timeout=_TIMEOUT_S)})

    def remove_users(self, users: Iterable[str]) -> None:
        """Losing its ACLs stops a user at once, even on connections that are already signed in."""
        users = list(users)
        self._wait_for_acls(self._admin.delete_acls(list(map(_acls_of, users)), request_timeout=_TIMEOUT_S))
        # A password that nobody knows, and not a deletion: when Kafka 4.3 replays the deletion of a SCRAM
        # user at its next start, it can forget every user, the admin too (ScramDelta.apply).
        self.set_passwords({user: secrets.token_urlsafe(24) for user in users})

    def _mechanism(self) -> ScramMechanism:
        return ScramMechanism[self.scram_name.replace("-", "_")]

    def _wait_for_acls(self, futures: Mapping[Any, Future[Any]]) -> None:
        if (
            len(self._wait(futures, KafkaError.SECURITY_DISABLED)) < len(futures)
            and not self._allow_no_authorizer
        ):
            raise NestbidError(
                "This Kafka cluster has no authorizer, so every participant could read every bid. "
                "Turn on StandardAuthorizer, or accept that with NESTBID_ALLOW_NO_AUTHORIZER=true."
            )

    def _wait(self, futures: Mapping[Any, Future[Any]], harmless: int | None = None) -> list[Any]:
        results = []
        for future in futures.values():
            try:
                results.append(future.result())
            except KafkaException as failure:
                error = failure.args[0]
                if error.code() != harmless:
                    raise NestbidError(
                        f"Kafka at {self._connection.bootstrap} refused or did not answer: "
                        f"{error.name()}, {error.str()[:300]}"
                    ) from None
        return results


def _acls_of(user: str) -> AclBindingFilter:
    anything: Any = None
    return AclBindingFilter(
        ResourceType.ANY,
        anything,
        ResourcePatternType.ANY,
        f"User:{user}",
        anything,
        AclOperation.ANY,
        AclPermissionType.ANY,
    )
