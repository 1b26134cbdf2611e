"""The entry point of clearing."""

from functools import partial

from nestbid.clearing.archive import Archive
from nestbid.clearing.clearer import Clearer
from nestbid.clearing.desk import Desk
from nestbid.clearing.metrics import AUCTIONS, watch_kafka
from nestbid.clearing.routes import Routes
from nestbid.clearing.solving import Solving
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
    desks: dict[int, Desk] = {}
    AUCTIONS.live = lambda: [ledger for desk in desks.values() for ledger in desk.live.values()]
    async with (
        SolverPool() as pool,
        Publisher(connection) as publisher,
        open_reader(connection, topics.ECHOES) as echoes,
    ):
        await echoes.seek_to_end()
        routes = Routes(publisher, platform)
        archive = Archive(connection, publisher, partitions)
        timekeeper = Timekeeper(desks, routes, publisher, partitions)
        jobs = (
            routes.listen(echoes),
            archive.run(),
            watch_kafka(connection),
            timekeeper.watch_for_outages(),
            timekeeper.close_on_deadlines(),
        )
        async with running(*jobs) as tasks:
            solving = Solving(pool, publisher, tasks, partitions)
            clearer = Clearer(connection, publisher, partitions, desks, archive, solving, timekeeper)
            await clearer.run(health.set_ready)


main = partial(run_service, "clearing", serve)
