"""Does each kind of fault to a running platform, and undoes it. It signals only the platform's processes."""

import asyncio
import contextlib
import json
import re
import signal
import time

import psutil

from nestbid.client import Role
from nestbid.local.process import stop_all
from nestbid.runtime.clock import now_ms
from nestbid.runtime.group import SESSION_TIMEOUT_S
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from tests.chaos.progress import follow_progress
from tests.chaos.waiting import PATIENCE_S, Stuck, until
from tests.support.platform import fetch, frozen
from tests.support.postgres import PostgresServer

_JOBS_RUN = re.compile(r"^nestbid_market_job_seconds_count\S* (\S+)", re.MULTILINE)


class Saboteur:
    def __init__(self, platform, database, network, crowd, prober):
        self.applied = []
        self.unplanned_exits = []
        self._platform = platform
        self._database = database
        self._network = network
        self._crowd = crowd
        self._prober = prober
        self._everything = [*platform.brokers, database, *platform.services]
        self._markets = platform.replicas("market")
        self._held_down = set()
        self._progress = None

    async def apply(self, wave):
        async with contextlib.AsyncExitStack() as stack:
            if any(fault.kind.startswith("long-") for fault in wave):
                following = follow_progress(self._platform, self._crowd, self._prober)
                self._progress = await stack.enter_async_context(following)
            async with running() as group:
                for fault in wave:
                    group.create_task(self._apply(fault))

    async def _apply(self, fault):
        await asyncio.sleep(fault.delay_s)
        facts = await getattr(self, "_" + fault.kind.replace("-", "_"))(fault)
        self.applied.append({"kind": fault.kind, "target": fault.target, **(facts or {})})

    async def supervise(self):
        """Restart what stops by itself, as an operator's supervisor would."""
        while True:
            await asyncio.sleep(0.5)
            for process in self._everything:
                if not process.running and process not in self._held_down:
                    self.unplanned_exits.append({"name": process.name, "last_words": process.last_words(1)})
                    process.start()

    async def heal(self):
        """Wait until all is ready, the auctions of every partition have moved, and the market works."""
        deadline = time.monotonic() + PATIENCE_S
        for process in (self._database, *self._platform.services):
            while not await asyncio.to_thread(process.is_ready):
                if time.monotonic() > deadline:
                    raise Stuck(f"waited {PATIENCE_S} s for {process.name} to be ready")
                await asyncio.sleep(0.25)
        before = {each: await _jobs_run(each) for each in self._markets}
        await self._moved(range(self._platform.settings.partitions))

        async def one_market_works():
            working = [each for each in self._markets if await _jobs_run(each) > before[each]]
            self._markets.sort(key=lambda each: each not in working)
            return working

        await until(one_market_works, "a replica of the market to lead")

    def storms(self):
        """Replicas that rebalanced far more often than the faults explain. Auctions may limp on meanwhile."""
        for process in self._platform.services:
            count = process.log.read_text().count('"partitions_assigned"')
            # Notification is in two groups that log this.
            count //= 2 if process.service == "notification" else 1
            if count > 10 + 2 * len(self.applied):
                yield f"{process.name} rebalanced {count} times"

    async def _moved(self, partitions, steps=1):
        before = self._crowd.steps.copy()
        for n in partitions:
            await until(lambda n=n: self._crowd.steps[n] >= before[n] + steps, f"partition {n} to move")

    def _victims(self, fault):
        if fault.target == "everything":
            return self._everything
        groups = {"broker": self._platform.brokers, "database": [self._database], "market": self._markets}
        group = groups.get(fault.target) or self._platform.replicas(fault.target)
        return [group[number] for number in fault.which] or group

    @contextlib.contextmanager
    def _down(self, processes):
        self._held_down.update(processes)
        yield
        for process in processes:
            process.start()
        self._held_down.difference_update(processes)

    async def _kill(self, fault):
        victims = self._victims(fault)
        with self._down(victims):
            await _kill_all(victims)
            down_ms = now_ms()
            await asyncio.sleep(fault.down_s)
            needed = {"no_gateway_ms": self._platform.replicas("gateway"), "no_database_ms": [self._database]}
            return {fact: (down_ms, now_ms()) for fact, own in needed.items() if set(own) <= set(victims)}

    async def _stop(self, fault):
        with self._down(self._everything):
            await asyncio.to_thread(stop_all, self._platform.services, 15)
            unclean = [p.name for p in self._platform.services if p.exit_code != 0]
            await asyncio.to_thread(stop_all, [*self._platform.brokers, self._database], 10)
            await asyncio.sleep(fault.down_s)
        return {"unclean": unclean}

    async def _long_kill(self, _):
        await self._progress.wait_for_hosted_deadline()
        with self._down([self._database]):
            await _kill_all([self._database])
            await self._progress.wait_for_work_since(down_ms := now_ms())
            return {"no_database_ms": (down_ms, now_ms())}

    async def _long_freeze(self, _):
        await self._progress.wait_for_hosted_deadline()
        return await self._freeze_database(self._progress.wait_for_work_since)

    async def _freeze_database(self, wait):
        self._database.send_to_all(signal.SIGSTOP)
        try:
            await wait(down_ms := now_ms())
            return {"no_database_ms": (down_ms, now_ms())}
        finally:
            self._database.send_to_all(signal.SIGCONT)

    async def _timed_kill(self, fault):
        victims = self._victims(fault)
        await until(lambda: all(map(_partitions, victims)), "each clearer to have partitions")
        partitions = sorted({number for victim in victims for number in _partitions(victim)})
        at_ms = now_ms()
        with self._down(victims):
            await _kill_all(victims)
            down_ms = now_ms()
            await asyncio.sleep(fault.down_s)
        await self._moved(partitions, steps=2)
        return {"at_ms": at_ms, "down_ms": down_ms, "partitions": partitions, "replicas": len(victims)}

    async def _freeze(self, fault):
        if fault.target == "database":
            return await self._freeze_database(lambda _: asyncio.sleep(fault.down_s))
        [victim] = self._victims(fault)
        with frozen(victim):
            await self._outlast(fault, victim)
        return None

    async def _partition(self, fault):
        """The victim runs on, and hears nothing from any broker."""
        [victim] = self._victims(fault)
        silenced = self._network.cut(pid := victim.pid)
        try:
            await self._outlast(fault, victim)
        finally:
            self._network.mend(pid)
        return {"silenced": silenced}

    async def _outlast(self, fault, victim):
        if fault.target in ("broker", "gateway", "hosted-proxy"):
            # These do not log what they take over, so wait until the victim's session must have run out.
            await asyncio.sleep(SESSION_TIMEOUT_S + 2)
        elif fault.target == "market":
            [other] = set(self._markets) - {victim}
            # The other may have been the leader all along.
            await asyncio.sleep(SESSION_TIMEOUT_S + 1)
            before = await _jobs_run(other)

            async def works():
                return await _jobs_run(other) > before

            await until(works, f"{victim.name} to be replaced")
        else:
            [other] = set(self._platform.replicas(fault.target)) - {victim}
            everything = self._platform.settings.partitions
            await until(lambda: len(_partitions(other)) == everything, f"{victim.name} to be replaced")
        await asyncio.sleep(fault.down_s)

    async def _miss_deadline(self, fault):
        """Both replicas die while a bidder waits to answer, and come back only after its deadline."""
        role, moments = (
            Role.BUYER if fault.target == "order-intake" else Role.SUPPLIER,
            self._crowd.last_moments,
        )
        await until(lambda: moments[role] > now_ms() + 700, "a bidder to wait for a deadline")
        deadline_ms, victims = moments[role], self._victims(fault)
        with self._down(victims):
            await _kill_all(victims)
            await asyncio.sleep((deadline_ms - now_ms()) / 1000 + fault.down_s)

    async def _kill_mid_solve(self, _):
        name = f"hard-{len(self._crowd.auctions)}"
        clearers = self._platform.replicas("clearing")

        def noticed():
            return any(f"solver failed on auction {name} " in c.log.read_text() for c in clearers)

        async def kill_the_busy():
            deadline = time.monotonic() + PATIENCE_S
            while not noticed():
                if time.monotonic() > deadline:
                    raise Stuck(f"no solver was caught at work on {name}")
                for solver in await _busy_children(clearers):
                    with contextlib.suppress(psutil.NoSuchProcess):
                        solver.kill()
                await asyncio.sleep(0.3)

        await self._crowd.play_hard(name, kill_the_busy)


async def _kill_all(processes):
    for process in processes:
        # The database's own `kill` needs it alive, to find the processes that it has started.
        process.send(signal.SIGSTOP if isinstance(process, PostgresServer) else signal.SIGKILL)
    for process in processes:
        await asyncio.to_thread(process.kill)


async def _jobs_run(market):
    try:
        return sum(map(float, _JOBS_RUN.findall(await asyncio.to_thread(fetch, market, "/metrics"))))
    except OSError:
        return 0


async def _busy_children(parents):
    """Those that are running at every one of a few looks. An easy round is over sooner."""
    busy = {child for parent in parents if parent.pid for child in psutil.Process(parent.pid).children()}
    try:
        for _ in range(3):
            before = {child: sum(child.cpu_times()[:2]) for child in busy}
            await asyncio.sleep(0.15)
            busy = {child for child in busy if sum(child.cpu_times()[:2]) > before[child]}
    except psutil.NoSuchProcess:
        return set()
    return busy


def _partitions(process):
    """What the process last said it was assigned, since it started."""
    for line in reversed(process.log.read_text().splitlines()):
        if '"partitions_assigned"' in line and topics.ANNOUNCEMENTS not in line:
            return json.loads(line)["partitions"]
        if '"event": "started"' in line:
            break
    return []
