"""One chaos run: a cluster, a crowd, a schedule of faults, and the evidence that they leave."""

import asyncio
import time

from nestbid.local.platform import LocalPlatform, Plan
from nestbid.operator.operator import connect_operator
from nestbid.operator.tokens import issue_token
from nestbid.runtime.tasks import running
from tests.chaos.crowd import HOOKED, gather_crowd
from tests.chaos.evidence import collect
from tests.chaos.faults import Saboteur
from tests.chaos.history import has_backlog, read_database, record_history
from tests.chaos.network import relayed_network
from tests.chaos.prober import Prober
from tests.chaos.schedule import BROKERS, REPLICAS, make_schedule
from tests.chaos.town import BUYERS, SHOPS, gather_town
from tests.chaos.waiting import Stuck, until
from tests.support.postgres import postgres_server


def run_chaos(home, seed, faults, say):
    """Return the evidence, as plain data."""
    started = time.monotonic()

    def progress(message):
        say(f"{time.monotonic() - started:6.1f} s  {message}")

    with relayed_network() as network, postgres_server(home / "logs") as database:
        plan = Plan(
            BROKERS, REPLICAS, database_url=(url := database.new_database()), advertise=network.relayed
        )
        with LocalPlatform(home, plan, progress) as platform:
            record_history(url)
            waves = make_schedule(seed, faults)
            evidence = asyncio.run(_play(platform, database, network, seed, waves, progress))
            progress("Reading the tables and the topics")
            evidence |= read_database(url) | collect(platform.settings.connection())
            written = (*home.glob("mail/*.eml"), *(each.log for each in (database, *platform.services)))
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


async def _play(platform, database, network, seed, waves, progress):
    async with (
        connect_operator(platform.settings) as operator,
        gather_crowd(platform, operator, seed) as crowd,
        gather_town(platform, await issue_token(operator, None), seed) as town,
    ):
        journal, url = crowd.journal, platform.settings.database_url.get_secret_value()
        urls = [gateway.url for gateway in platform.replicas("gateway")]
        prober = Prober(urls, await issue_token(operator, "web-buyer"))
        saboteur = Saboteur(platform, database, network, crowd, prober)
        playing, trading, traded = asyncio.create_task(crowd.run()), asyncio.create_task(town.run()), None
        try:
            async with running(saboteur.supervise(), prober.run()):
                await saboteur.heal()
                for wave in waves:
                    progress(", ".join(map(str, wave)))
                    await saboteur.apply(wave)
                    await saboteur.heal()
                progress("Healed; letting the auctions finish")
                crowd.closing = town.closing = True
                await until(playing.done, "the auctions to finish")
                await playing
                await until(trading.done, "the market to wind up", patience_s=400)
                traded = await trading
                await until(lambda: _has_every_end(journal), "the last webhooks")
                await until(lambda: not has_backlog(url, crowd.auctions), "the last settlements and letters")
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
        "lanes": crowd.lanes,
        "without_inbox": [*BUYERS, *SHOPS],
        "calls": prober.calls,
        "web_rounds": journal.web_rounds,
        "acknowledged": sorted(journal.acknowledged),
        "town": traded,
        "told": journal.told,
        "webhooks": {HOOKED: journal.events},
        "counts": journal.counts,
        "crashes": [*journal.crashes, *saboteur.storms()],
    }
