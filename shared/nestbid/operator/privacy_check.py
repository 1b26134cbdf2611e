"""Signs in with a buyer's rights, and has Kafka itself say what else those rights allow."""

import contextlib
import secrets
import time
from collections.abc import Iterator, Sequence

from confluent_kafka.admin import AclOperation, ResourceType

from nestbid.auction.items import Role
from nestbid.errors import NestbidError
from nestbid.operator.cluster import NEEDS_SCRAM, Cluster
from nestbid.operator.grants import participant_grants
from nestbid.runtime.connection import Connection
from nestbid.wire.registry import Participant

_USER = "nestbid.privacy-check"
_GRANTS = participant_grants(Participant(id="privacy-check", role=Role.BUYER, keys=()))
_HARMLESS = {AclOperation.DESCRIBE, AclOperation.DESCRIBE_CONFIGS, AclOperation.IDEMPOTENT_WRITE}
_SIGN_IN_S = 20
# New ACLs take a moment to reach every broker.
_SPREAD_S = 5


@contextlib.contextmanager
def trial_participant(cluster: Cluster, admin: Connection) -> Iterator[Cluster]:
    """The cluster as a participant sees it. Entering proves that participants can be given a sign-in."""
    password = secrets.token_urlsafe(24)
    cluster.set_passwords({_USER: password})
    try:
        trial = Cluster(admin.as_user(_USER, password), None, allow_no_authorizer=False)
        try:
            trial.own_cluster_rights(_SIGN_IN_S)
        except NestbidError as error:
            raise NestbidError(f"{error}. {NEEDS_SCRAM}") from None
        yield trial
    finally:
        cluster.remove_users([_USER])


def require_privacy(cluster: Cluster, trial: Cluster, topics: Sequence[str]) -> None:
    cluster.grant({_USER: _GRANTS})
    deadline = time.monotonic() + _SPREAD_S
    while leaks := _leaks(trial, topics):
        if time.monotonic() > deadline:
            raise NestbidError(
                f"On this cluster every participant could {leaks[0]}. "
                "Remove the ACL that allows it, such as one for User:*, and provision again."
            )
        time.sleep(0.2)


def _leaks(trial: Cluster, topics: Sequence[str]) -> list[str]:
    granted = {(grant.name, grant.operation) for grant in _GRANTS if grant.resource is ResourceType.TOPIC}
    rights = {"the cluster": trial.own_cluster_rights(_SIGN_IN_S), **trial.own_topic_rights(topics)}
    leaks = [
        (operation is not AclOperation.READ, f"{operation.name.lower()} {name}")
        for name, operations in rights.items()
        for operation in operations - _HARMLESS
        if (name, operation) not in granted
    ]
    return [leak for _, leak in sorted(leaks)]
