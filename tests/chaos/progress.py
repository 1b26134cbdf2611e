"""Times a long outage of the database: from a hosted auction's asks until all else has gone on."""

import asyncio
import contextlib

from nestbid.client import Phase
from nestbid.client.statuses import follow_statuses
from nestbid.runtime.clock import now_ms
from tests.chaos.waiting import Stuck, until

# More than the auditor's tolerance, so that a deadline which did not wait would show.
_LEFT_MS = 2200
_PATIENCE_S = 60


class Progress:
    def __init__(self, statuses, crowd, prober):
        self._statuses, self._crowd, self._prober = statuses, crowd, prober

    async def wait_for_hosted_deadline(self):
        def is_running():
            own = (s for s in self._statuses.open.values() if s.terms.schedule and s.phase is Phase.ASKING)
            return any(status.deadline_ms > now_ms() + _LEFT_MS for status in own)

        await until(is_running, "a scheduled auction to take asks")

    async def wait_for_work_since(self, time_ms):
        """It gives up in silence, and leaves it to the auditor to say what stood still."""
        # A round that was cleared before that time may be announced after it.
        await asyncio.sleep(1)
        await self._statuses.catch_up()
        before = {name: s.round + (s.phase is Phase.CLEARING) for name, s in self._statuses.open.items()}
        crowd, waiting = self._crowd, set(range(self._crowd.partitions))

        def has_gone_on():
            for name, status in self._statuses.open.items():
                if name in crowd.lanes and status.round > before.get(name, 0):
                    waiting.discard(crowd.lanes[name])
            has_played = any(each["answered_ms"] > time_ms for each in crowd.journal.web_rounds)
            return not waiting and has_played and len(self._prober.methods_answered_since(time_ms)) == 2

        with contextlib.suppress(Stuck):
            await until(has_gone_on, "auctions to go on", _PATIENCE_S)


@contextlib.asynccontextmanager
async def follow_progress(platform, crowd, prober):
    async with follow_statuses(platform.settings.connection()) as statuses:
        await statuses.catch_up()
        yield Progress(statuses, crowd, prober)
