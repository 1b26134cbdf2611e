"""One chaos run: a cluster, a crowd, a schedule of faults, and the evidence that they leave."""

import asyncio
import time

from nestbid.local.platform import LocalPlatform, Plan
from nestbid.operator.operator import connect_operator
from nestbid.operator.tokens import issue_token
from nestbid.runtime.tasks import running
from tests.chaos.crowd import HOOKED, gather_crowd
from tests.chaos.evidence import collect
from tests.chaos.faults import Saboteur, Stuck, until
from tests.chaos.network import relayed_network
from tests.chaos.schedule import BROKERS, REPLICAS, make_schedule
from tests.chaos.town import gather_town


def run_chaos(home, seed, faults, say):
    """Return the evidence, as plain data."""
    started = time.monotonic()

    def progress(message):
        say(f"{time.monotonic() - started:6.1f} s  {message}")

    with (
        relayed_network() as network,
        LocalPlatform(home, Plan(BROKERS, REPLICAS, advertise=network.relayed), progress) as platform,
    ):
        evidence = asyncio.run(_play(platform, network, seed, make_schedule(seed, faults), progress))
        progress("Reading the topics")
        evidence["topics"] = collect(platform.settings.connection())
        written = (*home.glob("mail/*.eml"), *(process.log for process in platform.services))
        evidence["files"] = {path.name: path.read_text() for path in written}
        # Nothing here is needed again, and brokers that stop together wait in vain for a quorum.
        for process in (*platform.services, *platform.brokers):
            process.kill()
    return evidence


def _has_every_end(journal):
    own = (told for told in journal.told if told["participant"] == HOOKED and told.get("items"))
    ended = {told["auction"] for told in own if told["phase"] == "ended"}
    return ended <= {
        event["data"]["auction"] for event in journal.events if event["type"] == "auction.finished"
    }


async def _play(platform, network, seed, waves, progress):
    async with (
        connect_operator(platform.settings) as operator,
        gather_crowd(platform, operator, seed) as gathered,
        gather_town(platform, await issue_token(operator, None), seed) as town,
    ):
        crowd, journal = gathered
        saboteur = Saboteur(platform, network, crowd)
        playing, trading, traded = asyncio.create_task(crowd.run()), asyncio.create_task(town.run()), None
        try:
            async with running(saboteur.supervise()):
                await saboteur.heal()
                for wave in waves:
                    progress(", ".join(map(str, wave)))
                    async with running() as group:
                        for fault in wave:
                            group.create_task(saboteur.apply(fault))
                    await saboteur.heal()
                progress("Healed; letting the auctions finish")
                crowd.closing = town.closing = True
                await until(playing.done, "the auctions to finish")
                await playing
                await until(trading.done, "the market to wind up", patience_s=400)
                traded = await trading
                await until(lambda: _has_every_end(journal), "the last webhooks")
        except Stuck as stuck:
            journal.crashes.append(str(stuck))
        finally:
            for task in (playing, trading):
                task.cancel()
            await asyncio.wait([playing, trading], timeout=10)
    return {
        "seed": seed,
        "faults": saboteur.applied,
        "unplanned_exits": saboteur.unplanned_exits,
        "auctions": crowd.auctions,
        "acknowledged": sorted(journal.acknowledged),
        "town": traded,
        "told": journal.told,
        "webhooks": {HOOKED: journal.events},
        "counts": journal.counts,
        "crashes": [*journal.crashes, *saboteur.storms()],
    }
