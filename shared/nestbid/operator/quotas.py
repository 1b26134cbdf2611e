"""Kafka's byte quotas, which slow a flood before it reaches a disk. Neither client library can set them."""

import math
from collections.abc import Collection

from aiokafka import AIOKafkaClient
from aiokafka.errors import KafkaError, for_code
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, Float64, Int16, Int32, Schema, String

from nestbid.errors import NestbidError
from nestbid.runtime.rates import BYTES_PER_TOKEN
from nestbid.runtime.settings import Settings

_ALTER_CLIENT_QUOTAS = 49
_TEXT = String("utf-8")
_ENTITY = ("entity", Array(("type", _TEXT), ("name", _TEXT)))
_READ_BYTES_PER_S = 50_000_000


class _Altered(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = _ALTER_CLIENT_QUOTAS, 0
    SCHEMA = Schema(("throttle_ms", Int32), ("entries", Array(("code", Int16), ("message", _TEXT), _ENTITY)))


class _AlterV0(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = _ALTER_CLIENT_QUOTAS, 0, _Altered
    SCHEMA = Schema(
        (
            "entries",
            Array(_ENTITY, ("changes", Array(("key", _TEXT), ("value", Float64), ("remove", Boolean)))),
        ),
        ("validate_only", Boolean),
    )


class _Alter(Request[_AlterV0]):  # type: ignore[misc]
    API_KEY = _ALTER_CLIENT_QUOTAS

    def __init__(self, users: Collection[str], quotas: dict[str, int]) -> None:
        changes = [(key, float(value), False) for key, value in quotas.items()]
        self._entries = [([("user", user)], changes) for user in users]

    def build(self, version: type[_AlterV0]) -> _AlterV0:
        return version(self._entries, False)


async def set_quotas(settings: Settings, users: Collection[str]) -> None:
    """Twice the intakes' own rate, so that a participant hears `rate_limited` before Kafka slows it down."""
    if not users:
        return
    write_bytes_per_s = math.ceil(2 * max(100, settings.rate_per_s) * BYTES_PER_TOKEN)
    request = _Alter(
        users, {"producer_byte_rate": write_bytes_per_s, "consumer_byte_rate": _READ_BYTES_PER_S}
    )
    client = AIOKafkaClient(**settings.connection().for_aiokafka())
    try:
        await client.bootstrap()
        for code, message, _ in (await client.send(client.get_random_node(), request)).entries:
            if code:
                raise for_code(code)(message)
    except (KafkaError, OSError) as error:
        raise NestbidError(f"Kafka at {settings.kafka_bootstrap} did not set a byte quota: {error}") from None
    finally:
        await client.close()
