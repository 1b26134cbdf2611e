"""Makes topics what the layout says, whoever created them."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence

from nestbid.errors import NestbidError
from nestbid.operator.cluster import Cluster, Shape, Topic

_SPREAD_S = 30


def ensure_topics(
    cluster: Cluster, wanted: Sequence[Topic], say: Callable[[str], None], is_in_use: bool
) -> None:
    """Until the platform `is_in_use`, an empty topic of the wrong shape is made anew."""
    shapes = cluster.shapes()
    for topic in wanted:
        shape = shapes.get(topic.name)
        if shape is None or (
            shape.partitions == topic.partitions and shape.replication >= cluster.replication
        ):
            continue
        if not is_in_use and not cluster.was_written(topic.name, shape.partitions):
            cluster.delete_topic(topic.name)
            del shapes[topic.name]
            say(f"Replaced the empty topic {topic.name}, which had the wrong partitions or replicas.")
        else:
            _reshape(cluster, topic, shape, say)
    kept = [topic for topic in wanted if topic.name in shapes]
    cluster.create_topics(topic for topic in wanted if topic.name not in shapes)
    if kept:
        _repair_settings(cluster, kept, shapes, say)
    deadline = time.monotonic() + _SPREAD_S
    while missing := {topic.name for topic in wanted} - cluster.shapes().keys():
        if time.monotonic() > deadline:
            raise NestbidError(f"Kafka has not brought up {min(missing)} in {_SPREAD_S} s. Try again.")
        time.sleep(0.1)


def _reshape(cluster: Cluster, topic: Topic, shape: Shape, say: Callable[[str], None]) -> None:
    if shape.partitions < topic.partitions:
        cluster.add_partitions(topic)
        say(f"Gave {topic.name} {topic.partitions} partitions, in place of {shape.partitions}.")
    if shape.replication < cluster.replication:
        say(
            f"{topic.name} has {shape.replication} of {cluster.replication} replicas. "
            "Add the others with kafka-reassign-partitions, and provision again."
        )


def _repair_settings(
    cluster: Cluster, kept: Sequence[Topic], shapes: dict[str, Shape], say: Callable[[str], None]
) -> None:
    actual = cluster.topic_settings(topic.name for topic in kept)
    changes: dict[str, dict[str, str]] = {}
    alike = defaultdict(list)
    for topic in kept:
        wanted = topic.settings(shapes[topic.name].replication)
        if wrong := {key: value for key, value in wanted.items() if actual[topic.name].get(key) != value}:
            changes[topic.name] = wrong
            alike[", ".join(f"{key}={value}" for key, value in wrong.items())].append(topic.name)
    cluster.set_topic_settings(changes)
    for settings, (first, *others) in alike.items():
        say(f"Set {settings} on {first}" + (f" and {len(others)} more." if others else "."))
