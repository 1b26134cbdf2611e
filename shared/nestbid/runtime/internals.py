"""Every use of a private part of aiokafka or Faust. tests/services/test_internals.py runs each of them."""

import asyncio
import contextlib
import time
from collections.abc import Sequence
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError, RequestTimedOutError
from aiokafka.protocol.fetch import FetchRequest

from nestbid.runtime.connection import Connection
from nestbid.runtime.tasks import tidy_up

_BACK_OFF_S = 0.5
_PROBE_TIMEOUT_MS = 3000
_QUIET_AFTER_S = 1
# Below the consumers' request timeout.
_LONG_WAIT_S = 10
_LONG_FETCHES = "long-fetches"

_Positions = set[tuple[TopicPartition, int | None]]


class Consumer(AIOKafkaConsumer):  # type: ignore[misc]
    """A consumer that can wait for records without asking again and again."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._asked: dict[int, tuple[_Positions, float]] = {}
        self._long_fetches: dict[asyncio.Task[Any] | None, tuple[int, _Positions]] = {}

    async def getmany(self, *partitions: TopicPartition, **options: Any) -> Any:
        """aiokafka only logs the end of its fetching task, and would return no records for ever."""
        if self._fetcher.error_future.done() and not self._closed:
            raise KafkaError("the consumer has stopped fetching")
        return await super().getmany(*partitions, **options)

    async def wait_for_records(self) -> None:
        """Return when `getmany` has some, on `wake`, or after a while. Unlike `getmany`, it takes none."""
        if not self._fetcher._records:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_LONG_WAIT_S):
                    await self._fetcher._create_fetch_waiter()

    def wake(self) -> None:
        for waiter in self._fetcher._fetch_waiters:
            self._fetcher._notify(waiter)

    def seek(self, partition: TopicPartition, offset: int) -> None:
        super().seek(partition, offset)
        self._drop_outdated_fetches()

    def wait_long_when_quiet(self) -> None:
        """Once nothing has come for a second, a fetch waits long at the broker, which answers on any news.

        A broker takes one request at a time from a connection, so such a fetch gets a connection of its own.
        aiokafka has one fetch at a time at each broker, so it is given up as soon as another is wanted.
        """
        send = self._client.send

        async def send_or_wait(node: int, request: Any, **options: Any) -> Any:
            if not (isinstance(request, FetchRequest) and self._is_quiet(node, request)):
                return await send(node, request, **options)
            request._max_wait_ms = _LONG_WAIT_S * 1000
            self._long_fetches[task := asyncio.current_task()] = node, self._positions_at(node)
            try:
                return await send(node, request, group=_LONG_FETCHES)
            except asyncio.CancelledError:
                if link := self._client._conns.pop((node, _LONG_FETCHES), None):
                    link.close()
                raise
            finally:
                self._long_fetches.pop(task, None)

        self._client.send = send_or_wait
        self._client.cluster.add_listener(lambda _: self._drop_outdated_fetches())
        _rest_between_fetches(self)

    def _is_quiet(self, node: int, request: FetchRequest) -> bool:
        asked: _Positions = {
            (TopicPartition(topic, number), offset)
            for topic, own in request.topics
            for number, offset, _ in own
        }
        if node not in self._asked or self._asked[node][0] != asked:
            self._asked[node] = asked, time.monotonic()
        # A partition that is left out, while it is paused or has records in hand, would wait for the others.
        return time.monotonic() - self._asked[node][1] >= _QUIET_AFTER_S and asked == self._positions_at(node)

    def _positions_at(self, node: int) -> _Positions:
        own = (tp for tp in self.assignment() if self._client.cluster.leader_for_partition(tp) == node)
        return {(tp, self._subscription._assigned_state(tp)._position) for tp in own}

    def _drop_outdated_fetches(self) -> None:
        for task, (node, positions) in list(self._long_fetches.items()):
            if task is not None and positions != self._positions_at(node):
                del self._long_fetches[task]
                task.cancel()


def _rest_between_fetches(consumer: AIOKafkaConsumer) -> None:
    """aiokafka looks five times a second whether there is something to fetch. It needs that in two cases."""
    fetcher = consumer._fetcher
    plan = fetcher._get_actions_per_node

    def plan_and_rest(assignment: Any) -> Any:
        # A broker still counts as busy for one turn of the event loop after its request has ended.
        is_too_early = len(fetcher._in_flight) > len(fetcher._pending_tasks)
        fetcher._fetcher_timeout = 0 if is_too_early else _LONG_WAIT_S
        return plan(assignment)

    fetcher._get_actions_per_node = plan_and_rest
    # A partition may have a new leader.
    consumer._client.cluster.add_listener(lambda _: fetcher._notify(fetcher._wait_consume_future))


def client_of(consumer: AIOKafkaConsumer) -> AIOKafkaClient:
    return consumer._client


def clients_of_faust(app: Any) -> list[AIOKafkaClient]:
    """Call it once the app has started."""
    return [client_of(app.consumer._thread._consumer), app.producer._producer.client]


def rest_faust(app: Any) -> None:
    """Call it once the app has started."""
    consumer = app.consumer._thread._consumer
    consumer._loop.call_soon_threadsafe(_rest_between_fetches, consumer)


async def committed_with_metadata(
    consumer: AIOKafkaConsumer, partitions: Sequence[TopicPartition]
) -> dict[TopicPartition, tuple[int, str]]:
    """The public committed() leaves out the metadata that is stored with an offset."""
    return dict(await consumer._coordinator.fetch_committed_offsets(partitions))


async def abandon(producer: AIOKafkaProducer) -> None:
    """Close it without flushing, which the public stop() does, and so hangs while the broker is down."""
    await tidy_up(producer._sender.close(), 1)
    await tidy_up(producer.client.close(), 3)


def survive_outages(client: AIOKafkaClient, connection: Connection) -> None:
    _report_timeouts(client)
    _keep_discovering(client, connection)


def _report_timeouts(client: AIOKafkaClient) -> None:
    """On a timeout aiokafka looks the connection up to close it, and fails if it has been dropped.

    Its fetching, sending and heartbeat tasks all end for good on an error that is not one of Kafka's.
    """
    send = client.send

    async def send_or_time_out(*arguments: Any, **options: Any) -> Any:
        try:
            return await send(*arguments, **options)
        except KeyError as error:
            if not isinstance(error.__context__, TimeoutError):
                raise
            raise RequestTimedOutError from None

    client.send = send_or_time_out


def _keep_discovering(client: AIOKafkaClient, connection: Connection) -> None:
    """Let a client find the cluster again when none of the brokers that it knows will answer.

    On its own, aiokafka asks only the brokers that were last reported alive, again and again at once.
    """
    update = client._metadata_update

    async def update_or_rediscover(*arguments: Any) -> bool:
        if await update(*arguments):
            return True
        await asyncio.sleep(_BACK_OFF_S)
        # A client of its own, because bootstrapping forgets every topic.
        probe = AIOKafkaClient(**connection.for_aiokafka(), request_timeout_ms=_PROBE_TIMEOUT_MS)
        try:
            with contextlib.suppress(KafkaError, OSError):
                await probe.bootstrap()
        finally:
            await probe.close()
        client.cluster._brokers = client.cluster._brokers | probe.cluster._brokers
        return bool(await update(*arguments))

    client._metadata_update = update_or_rediscover
