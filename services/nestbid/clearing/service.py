"""The entry point of clearing."""

from functools import partial

from nestbid.clearing.archive import Archive
from nestbid.clearing.clearer import Clearer
from nestbid.clearing.markers import MarkerSender
from nestbid.clearing.metrics import AUCTIONS, SET_ASIDE, watch_kafka
from nestbid.clearing.partition import PartitionAuctions
from nestbid.clearing.pulses import PulseSender
from nestbid.clearing.round_solver import RoundSolver
from nestbid.clearing.timekeeper import Timekeeper
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import open_reader
from nestbid.runtime.registry import read_registry
from nestbid.runtime.service import Health, run_service
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import running
from nestbid.solver.pool import SolverPool
from nestbid.wire import topics


async def serve(settings: Settings, health: Health) -> None:
    connection = settings.connection()
    platform = (await read_registry(connection)).platform
    partitions = platform.partitions
    owned: dict[int, PartitionAuctions] = {}
    AUCTIONS.live = lambda: [ledger for auctions in owned.values() for ledger in auctions.live.values()]
    SET_ASIDE.set_function(lambda: sum(len(auctions.set_aside) for auctions in owned.values()))
    async with (
        SolverPool() as pool,
        Publisher(connection) as publisher,
        open_reader(connection, topics.ECHOES) as echoes,
    ):
        await echoes.seek_to_end()
        pulses = PulseSender(publisher, partitions)
        archive = Archive(connection, publisher, partitions)
        timekeeper = Timekeeper(owned, MarkerSender(publisher, platform), pulses, publisher, partitions)
        jobs = (
            pulses.listen(echoes),
            archive.run(),
            watch_kafka(connection),
            timekeeper.watch_for_outages(),
            timekeeper.close_on_deadlines(),
        )
        async with running(*jobs) as tasks:
            solver = RoundSolver(pool, publisher, tasks, partitions)
            clearer = Clearer(connection, publisher, partitions, owned, archive, solver, timekeeper)
            await clearer.run(health.set_ready)


main = partial(run_service, "clearing", serve)
