"""Moves one intake topic into the log. A bad record costs a refusal or a dead letter, and nothing more."""

from aiokafka import ConsumerRecord
from prometheus_client import Counter

from nestbid.auction.items import Role
from nestbid.auction.refusals import Reason, Refused
from nestbid.intake.directory import LiveDirectory, follow_directory
from nestbid.intake.routing import Router
from nestbid.intake.validation import refusal_receipt, validate
from nestbid.runtime.group import Assignment, Worker
from nestbid.runtime.metrics import DEAD_LETTERS, REFUSALS
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.rates import RateLimiter
from nestbid.runtime.reader import header
from nestbid.runtime.registry import LiveRegistry, follow_registry
from nestbid.runtime.service import Health
from nestbid.runtime.settings import Settings
from nestbid.wire import topics
from nestbid.wire.base import decode
from nestbid.wire.control import Marker, dead_letter
from nestbid.wire.log import Marked, Revoked, Submitted, log_record
from nestbid.wire.results import result_record
from nestbid.wire.signing import DELEGATE, PLATFORM, Signer, verify
from nestbid.wire.submissions import GetStanding, PlaceAsks
from nestbid.wire.topics import Outgoing

SUBMISSIONS = Counter("nestbid_submissions_total", "Signed submissions that reached an intake", ["role"])
_UNPROVEN = ("unsigned", "unknown_sender", "bad_signature", "unreadable")


class Intake(Worker):
    def __init__(
        self,
        role: Role,
        settings: Settings,
        registry: LiveRegistry,
        directory: LiveDirectory,
        publisher: Publisher,
    ) -> None:
        super().__init__(settings.connection(), topics.INTAKE[role], topics.intake_group(role))
        self._role = role
        self._registry = registry
        self._directory = directory
        self._router = Router(directory)
        self._publisher = publisher
        self._partitions = registry.platform.partitions
        self._platform_key = Signer.derived(registry.platform.secret, PLATFORM).public_key
        self._delegate_key = Signer.derived(registry.platform.secret, DELEGATE).public_key
        self._submissions = RateLimiter(settings.rate_per_s, settings.rate_burst)
        self._warnings = RateLimiter(settings.rate_per_s, settings.rate_burst)
        self._count_submission = SUBMISSIONS.labels(role).inc
        for reason in _UNPROVEN:
            DEAD_LETTERS.labels(reason)

    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        outgoing: list[Outgoing] = []
        markers: list[Outgoing] = []
        caught_up = False
        searched: set[int] = set()
        for partition, records in batches.items():
            assignment = self.assignments[partition]
            for record in records:
                sender = header(record, "participant").decode(errors="replace")
                signature = header(record, "signature").decode(errors="replace")
                key = self._signing_key(record, sender, signature)
                if key is None and signature and not caught_up:
                    # The key may have been registered a moment ago.
                    await self._registry.catch_up()
                    caught_up = True
                    key = self._signing_key(record, sender, signature)
                if key is None:
                    outgoing.append(
                        self._dead_letter(assignment, record.offset, self._doubt(sender, signature))
                    )
                elif sender == PLATFORM:
                    markers += self._marks(record)
                else:
                    outgoing += await self._admit(assignment, record, sender, signature, key, searched)
        await self._publisher.send([each for each in outgoing if each.topic != topics.QUERIES])
        # Markers and queries count on all before them being in the log, so they wait for that.
        await self._publisher.send([*markers, *(each for each in outgoing if each.topic == topics.QUERIES)])

    async def skip_unreadable(self, assignment: Assignment) -> None:
        await self._publisher.send([self._dead_letter(assignment, assignment.next_offset, "unreadable")])

    def _signing_key(self, record: ConsumerRecord, sender: str, signature: str) -> str | None:
        if sender == PLATFORM:
            keys = [self._platform_key]
        elif participant := self._registry.participants.get(sender):
            keys = participant.keys_at(record.timestamp)
            if keys and header(record, "signer") == DELEGATE.encode():
                keys = [self._delegate_key]
        else:
            keys = []
        return next((key for key in keys if verify(key, record.value or b"", signature)), None)

    def _doubt(self, sender: str, signature: str) -> str:
        if not (sender and signature):
            return "unsigned"
        return (
            "bad_signature"
            if sender == PLATFORM or sender in self._registry.participants
            else "unknown_sender"
        )

    def _dead_letter(self, assignment: Assignment, offset: int, reason: str) -> Outgoing:
        assignment.counts.add(DEAD_LETTERS.labels(reason).inc)
        return dead_letter(reason, self.topic, assignment.partition, offset)

    def _marks(self, record: ConsumerRecord) -> list[Outgoing]:
        if (marker := decode(Marker, record.value)) is None:
            # From a later release. Clearing sends its markers again until they have come through.
            return []
        source = f"{self.topic}/{record.partition}"
        marks = (
            Marked(
                **closing.model_dump(), source=source, sources=marker.sources, received_ms=record.timestamp
            )
            for closing in marker.closes
        )
        return [log_record(mark, self._partitions) for mark in marks]

    async def _admit(
        self,
        assignment: Assignment,
        record: ConsumerRecord,
        sender: str,
        signature: str,
        key: str,
        searched: set[int],
    ) -> list[Outgoing]:
        """`searched` has the partitions of the log in which this batch has looked for new auctions."""
        value, participant = record.value or b"", self._registry.participants[sender]
        assignment.counts.add(self._count_submission)
        try:
            if not self._submissions.admit(sender, record.timestamp, len(value)):
                raise Refused(Reason.RATE_LIMITED)
            if participant.role is not self._role:
                raise Refused(Reason.WRONG_ROLE)
            submission = validate(value, sender, self._role)
            if isinstance(submission, PlaceAsks) and sender in self._registry.suspended:
                raise Refused(Reason.SUSPENDED)
            auction = submission.auction
            if not self._directory.knows(auction):
                await self._search(self._directory.partition_of(auction), searched)
            entry = Submitted(
                auction=auction,
                round=submission.round,
                participant=sender,
                role=self._role,
                body=value.decode(),
                signature=bytes.fromhex(signature).hex(),
                key=key,
                received_ms=record.timestamp,
            )
            topic = self._router.topic_for(entry, is_read=isinstance(submission, GetStanding))
        except Refused as refused:
            return self._refuse(assignment, record, sender, refused)
        outgoing = [log_record(entry, self._partitions, topic)]
        if participant.revoked_ms is not None and topic == topics.LOG:
            # It was sent before the revocation and reaches the log after it, so the auction has to be told.
            revoked = Revoked(
                auction=auction, participant=sender, withdraw=bool(participant.withdrawn), by=participant.by
            )
            if self._directory.takes_queries(auction):
                outgoing.append(log_record(revoked, self._partitions))
        return outgoing

    async def _search(self, partition: int, searched: set[int]) -> None:
        if partition not in searched:
            searched.add(partition)
            await self._directory.catch_up(partition)

    def _refuse(
        self, assignment: Assignment, record: ConsumerRecord, sender: str, refused: Refused
    ) -> list[Outgoing]:
        value = record.value or b""
        assignment.counts.add(REFUSALS.labels(refused.reason.value).inc)
        # Answering every message of a flood would pass the flood on to notification.
        if refused.reason is Reason.RATE_LIMITED and not self._warnings.admit(
            sender, record.timestamp, len(value)
        ):
            return []
        return [result_record(refusal_receipt(value, sender, refused), self._partitions, record.timestamp)]


async def serve_intake(role: Role, settings: Settings, health: Health) -> None:
    connection = settings.connection()
    async with (
        follow_registry(connection) as registry,
        follow_directory(connection, registry.platform.partitions) as directory,
        Publisher(connection) as publisher,
    ):
        await Intake(role, settings, registry, directory, publisher).run(health.set_working)
