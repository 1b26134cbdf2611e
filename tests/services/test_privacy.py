"""What a participant's real credentials can and cannot reach."""

from dataclasses import replace

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import GroupAuthorizationFailedError, TopicAuthorizationFailedError
from confluent_kafka import KafkaException

from nestbid.client import Ask, AuctionTerms, Move, Order, Refusal
from nestbid.errors import NestbidError
from nestbid.operator.cluster import Cluster
from nestbid.operator.grants import participant_grants
from nestbid.operator.layout import inbox_topic, platform_topics
from nestbid.players.kafka import admit_players, play_auction
from nestbid.runtime.reader import open_consumer, read_all
from nestbid.samples.paper_example import PAPER_EXAMPLE
from nestbid.wire import topics
from nestbid.wire.registry import Participant
from tests.support.platform import admit, advance, clients_for, fetch, first_round, open_auction, unique
from tests.support.raw import Raw, all_values

ALL_TOPICS = [topic.name for topic in platform_topics(1)]


async def read(connection, topic, partition=0):
    return [record async for record in read_all(connection, topic, partition)]


@pytest.mark.parametrize("role", ["buyer", "supplier"])
async def test_a_participant_reads_only_announcements_and_its_own_inbox(operator, role):
    me, other = await admit(operator, role, role)
    await open_auction(operator)
    assert Raw(me).ask(Raw(me).body("none", "get_standing"))["reason"] == "unknown_auction"
    readable = []
    for topic in (*ALL_TOPICS, topics.inbox(me.participant), topics.inbox(other.participant)):
        async with open_consumer(me.kafka, fetch_max_wait_ms=20) as consumer:
            try:
                await consumer._client._wait_on_metadata(topic)
                consumer.assign([TopicPartition(topic, 0)])
                await consumer.getmany(timeout_ms=60_000)
                readable.append(topic)
            except TopicAuthorizationFailedError:
                continue
    assert readable == [topics.ANNOUNCEMENTS, topics.ANNOUNCEMENT_INDEX, topics.inbox(me.participant)]
    assert set(Raw(me).producer.list_topics(timeout=60).topics) == {*readable, topics.INTAKE[me.role]}


@pytest.mark.parametrize("role", ["buyer", "supplier"])
async def test_a_participant_writes_only_its_own_intake_topic(operator, role):
    me, other = await admit(operator, role, role)
    raw = Raw(me)
    for topic in (*ALL_TOPICS, topics.inbox(me.participant), topics.inbox(other.participant)):
        if topic == raw.topic:
            assert raw.send(b"{}") >= 0
        else:
            with pytest.raises(KafkaException, match="TOPIC_AUTHORIZATION_FAILED"):
                raw.send(b"{}", topic=topic)


async def test_a_participant_cannot_administer_the_cluster_or_join_a_services_group(operator):
    [me] = await admit(operator, "buyer")
    cluster = Cluster(me.kafka, 1, allow_no_authorizer=False)
    grants = participant_grants(Participant(id="someone", role="supplier", keys=()))
    for attempt in (
        lambda: cluster.grant({me.kafka.username: grants}),
        lambda: cluster.set_passwords({"admin": "mine"}),
        lambda: cluster.create_topics([inbox_topic(unique("squat"))]),
    ):
        with pytest.raises(NestbidError, match=r"(?i)authoriz"):
            attempt()
    with pytest.raises(GroupAuthorizationFailedError):
        async with open_consumer(me.kafka, group_id="nestbid.clearing") as consumer:
            consumer.subscribe([topics.ANNOUNCEMENTS])
            await consumer.getmany(timeout_ms=60_000)


async def test_a_refusal_is_the_same_whether_or_not_a_rival_uses_the_id(operator):
    async with clients_for(operator, "buyer", "supplier", "buyer") as (buyer, supplier, prying):
        auction = await first_round(operator, buyer, supplier)
        said = []
        for guess in ("part", "trap"):
            with pytest.raises(Refusal) as refusal:
                await prying.answer(auction, 1, moves=[Move(id=guess, price="99")])
            said.append(str(refusal.value).replace(guess, "ID"))
    assert said[0] == said[1]
    assert "unknown_item" in said[0]


async def test_all_that_a_participant_can_read_holds_nothing_of_anyone_elses(operator):
    async with clients_for(operator, "buyer", "supplier", "supplier") as (buyer, winner, loser):
        auction = await open_auction(operator)
        await buyer.place_orders(auction, [Order(id="secret-widget", price="713.57")])
        await advance(operator, auction)
        await winner.place_asks(
            auction, [Ask(id="cheap-plate", orders=["o1"], price="246.83", slot="night-shift")]
        )
        await loser.place_asks(auction, [Ask(id="dear-plate", orders=["o1"], price="582.19")])
        await advance(operator, auction)
        await loser.answer(auction, 1, hold_rest=True)
        assert (await buyer.standing(auction)).items[0].amount == "713.57"
        for client in (winner, loser):
            await client.standing(auction)

    own = {
        buyer: ["secret-widget", "713.57"],
        winner: ["cheap-plate", "246.83", "night-shift"],
        loser: ["dear-plate", "582.19"],
    }
    announced = await read(operator.connection, topics.ANNOUNCEMENTS)
    for client in own:
        records = [*await read(operator.connection, topics.inbox(client.participant)), *announced]
        seen = repr([(record.key, record.value, record.headers) for record in records])
        for owner, facts in own.items():
            assert [fact in seen for fact in (owner.participant, *facts)] == [owner is client] * (
                len(facts) + 1
            )
        assert "466.74" not in seen, "the surplus would give away the other side's price"


async def test_no_limit_reaches_a_topic_and_no_price_or_secret_a_log_or_metric(platform, operator):
    # Under the paper's rules no price stops on its limit. Under the default ones, a final move does.
    market = replace(
        PAPER_EXAMPLE,
        orders=tuple(
            replace(o, price=o.price * 1000 + 11, limit=o.limit * 1000 + 4373) for o in PAPER_EXAMPLE.orders
        ),
        asks=tuple(
            replace(a, price=a.price * 1000 + 11, limit=a.limit * 1000 - 4373) for a in PAPER_EXAMPLE.asks
        ),
    )
    name = unique("limits")
    async with admit_players(operator, market, name) as players:
        ledger = await play_auction(
            operator, players, name, AuctionTerms(rules="paper", bid_step="2000", ask_step="2000")
        )
    places = await operator.publisher.partitions([*ALL_TOPICS, *map(topics.inbox, players.owners)])
    stored = b"\n".join(all_values(operator.connection, places)).decode(errors="replace")
    logs = "\n".join(path.read_text() for path in (platform.home.path / "logs").iterdir())
    metrics = "\n".join(fetch(service, "/metrics") for service in platform.services)

    money, entries = market.currency.format, (*market.orders, *market.asks)
    assert ledger.auction.round == 4 and name in logs and name in metrics
    for entry in entries:
        assert money(entry.price) in stored
        assert money(entry.limit) not in stored + logs + metrics
        assert money(entry.price) not in logs + metrics
    assert not any(participant in metrics for participant in players.owners)
    passwords = operator.connection.password, platform.home.load().services_password
    assert not any(secret in logs + metrics for secret in (operator.platform.secret, *passwords))
