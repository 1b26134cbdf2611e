"""Tells a waiting participant when the platform stops answering, and when it is back."""

import asyncio
from collections.abc import Callable

from nestbid.client.credentials import Credentials
from nestbid.runtime.reach import watch_kafka
from nestbid.runtime.resending import Resender
from nestbid.runtime.tasks import running
from nestbid.wire import topics

_SILENCE_S = 5


async def report_outages(credentials: Credentials, resender: Resender, tell: Callable[[str], object]) -> None:
    kafka_answers, told = True, None

    def note(answers: bool) -> None:
        nonlocal kafka_answers
        kafka_answers = answers

    # Most commands are over by then, and need not pay for another connection.
    await asyncio.sleep(2)
    async with running(watch_kafka(credentials.kafka, topics.ANNOUNCEMENTS, note)):
        while True:
            await asyncio.sleep(0.5)
            trouble = None
            if not kafka_answers:
                trouble = f"Kafka at {credentials.kafka.bootstrap} does not answer. Still trying."
            elif resender.longest_wait_s() > _SILENCE_S:
                trouble = (
                    "The platform does not answer. What you have sent is kept, and counts if it was on time."
                )
            if trouble != told:
                tell(trouble or "The platform answers again.")
                told = trouble
