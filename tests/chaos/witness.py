"""A client that writes down what the broker and the platform told it."""

import asyncio
import hashlib
from collections import Counter
from dataclasses import dataclass, field

from nestbid.client import Client, Refusal


@dataclass
class Journal:
    acknowledged: set[str] = field(default_factory=set)
    told: list[dict] = field(default_factory=list)
    events: list[dict] = field(default_factory=list)
    web_rounds: list[dict] = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)
    crashes: list[str] = field(default_factory=list)

    def note(self, result):
        self.told.append(result.model_dump(mode="json", exclude_none=True))


class Witness(Client):
    def __init__(self, credentials, journal, think_s):
        super().__init__(credentials, timeout_s=20)
        self._journal = journal
        self._think_s = think_s

    async def __aenter__(self):
        await super().__aenter__()
        publisher = self._session._resender._publisher
        send = publisher.send

        async def send_and_note(records):
            offsets = await send(records)
            self._journal.acknowledged.update(hashlib.sha256(r.value).hexdigest() for r in records)
            return offsets

        publisher.send = send_and_note
        return self

    async def answer(self, *arguments, **options):
        await asyncio.sleep(self._think_s())
        return await super().answer(*arguments, **options)

    async def follow(self, auction):
        async for standing in super().follow(auction):
            self._journal.note(standing)
            yield standing

    async def _submit(self, *arguments, **fields):
        try:
            receipt = await super()._submit(*arguments, **fields)
        except Refusal as refusal:
            self._journal.note(refusal.receipt)
            raise
        self._journal.note(receipt)
        return receipt
