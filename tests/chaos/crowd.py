"""Keeps one auction going in each partition of the log, so that every fault lands on work in progress."""

import asyncio
import contextlib
import itertools
import random
import traceback
from collections import Counter
from functools import partial

import aiohttp

from nestbid.client import Ask, AuctionTerms, InputError, Job, Order, Part, Phase, Role, run_proxy
from nestbid.operator.tokens import issue_token
from nestbid.operator.webhooks import set_webhook
from nestbid.wire.submissions import new_id
from tests.chaos import bidders
from tests.chaos.bidders import persist, submit
from tests.chaos.outsiders import CommandLineBuyer, Receiver, WebBuyer
from tests.chaos.witness import Journal, Witness

ROLES = {
    **dict.fromkeys(("buyer-1", "buyer-2", "silent-buyer", "slow-buyer"), Role.BUYER),
    **dict.fromkeys(("supplier-1", "supplier-2", "slow-supplier"), Role.SUPPLIER),
}
HOOKED = "buyer-1"
_TIMED = {"requesting_s": 3, "asking_s": 3, "round_s": 2.5, "max_rounds": 6}
_BRISK = {"round_s": 30, "max_rounds": 12}
_RULES = ("guided", "paper", "guided", "efficient")


class Crowd:
    def __init__(self, operator, clients, outsiders, journal, seed):
        self.auctions = []
        self.lanes = {}  # by auction, the partition that it keeps busy
        self.partitions = operator.platform.partitions
        self.steps = Counter()
        self.closing = False
        self.last_moments = dict.fromkeys(Role, 0)
        self._operator = operator
        self._clients = clients
        self._outsiders = outsiders
        self.journal = journal
        self._seed = seed

    async def run(self):
        await asyncio.gather(*map(self._lane, range(self.partitions)))

    async def play_hard(self, name, on_clearing):
        """An auction whose book keeps the solver busy until its time limit."""
        rng = random.Random(f"{self._seed}/{name}")
        orders = [Order(id=f"i{n}", price=str(rng.randint(90, 110))) for n in range(200)]
        bundles = [[f"o{n + 1}" for n in rng.sample(range(200), rng.randint(4, 8))] for _ in range(900)]
        asks = [Ask(id=f"a{n}", orders=b, price=str(rng.randint(40, 60))) for n, b in enumerate(bundles)]
        await self._open(name, AuctionTerms(solve_s=6, max_rounds=1))
        await submit(self._clients["buyer-1"].place_orders, name, orders)
        await self._advance(name, Phase.REQUESTING)
        await submit(self._clients["supplier-1"].place_asks, name, asks)
        await self._advance(name, Phase.ASKING)
        await on_clearing()

    async def _lane(self, partition):
        names = (f"lane{partition}-{number}" for number in itertools.count())
        own = (name for name in names if self._operator.partition_of(name) == partition)
        for turn, name in enumerate(own, start=partition // 2):
            if self.closing:
                return
            self.lanes[name] = partition
            try:
                await self._play(name, partition, _RULES[turn % len(_RULES)], timed=partition % 2 == 0)
            except Exception:
                self.journal.crashes.append(f"a client of {name} raised:\n{traceback.format_exc()}")
                await asyncio.sleep(1)

    async def _play(self, name, partition, rules, timed):
        rng = random.Random(f"{self._seed}/{name}")
        terms = {"platform_share": rng.choice(("1", "0.3"))}
        if rules == "guided":
            # A silent supplier is either given up on, or holds each reopening open until its deadline.
            terms = {"guided": {"silent_rounds": rng.choice((2, 20))}, "max_rounds": 9 if timed else 20}
        await self._open(name, AuctionTerms(rules=rules, **(_TIMED if timed else _BRISK) | terms))
        cast = [client for who, client in self._clients.items() if timed or who[-1].isdigit()]
        async with asyncio.TaskGroup() as group:
            own = (c for c in cast if c.role is Role.BUYER)
            outsider = self._outsiders.get(partition)
            placing = group.create_task(outsider.place(name) if outsider else asyncio.sleep(0))
            limits = await self._place(name, rng, own, partial(_orders, rng))
            await placing
            if not timed:
                await self._advance(name, Phase.REQUESTING)
            listed = await persist(self._catalogue, name)
            own = (c for c in cast if c.role is Role.SUPPLIER and listed)
            limits |= await self._place(name, rng, own, partial(_asks, rng, listed))
            self.steps[partition] += 1
            for client, own_limits in limits.items():
                group.create_task(persist(self._take_part, client, name, own_limits, partition, rules))
            if outsider:
                group.create_task(outsider.bid(name))
            if not timed:
                await self._advance(name, Phase.ASKING)

    async def _place(self, name, rng, clients, make):
        limits, jobs = {}, []
        for client in clients:
            items, limits[client] = make(hopeless=not client.participant[-1].isdigit())
            place = client.place_orders if client.role is Role.BUYER else client.place_asks
            if rng.random() < 0.4 and client.participant[-1].isdigit():
                jobs.append(bidders.place_with_second_thoughts(client, place, name, items))
            else:
                jobs.append(submit(place, name, items))
        await asyncio.gather(*jobs)
        return limits

    async def _take_part(self, client, name, limits, partition, rules):
        def step(_):
            self.steps[partition] += client.participant == "buyer-1"

        async def add_an_ask(standing):
            rng = random.Random(f"{self._seed}/{standing.id}")
            unserved, number = standing.reopening.unserved, standing.reopening.number
            bundle = rng.sample(unserved, min(2, len(unserved)))
            limits[f"r{number}"] = _amount(len(bundle) * 3000)
            return [
                (Ask(id=f"r{number}", orders=bundle, price=_amount(len(bundle) * 7000)), limits[f"r{number}"])
            ]

        if client.participant.startswith("silent") or (client.participant, rules) == (
            "slow-supplier",
            "guided",
        ):
            await bidders.stay_silent(client, name)
        elif client.participant.startswith("slow"):
            await bidders.answer_at_the_last_moment(client, name, self.last_moments.__setitem__)
        else:
            requote = add_an_ask if client.participant == "supplier-2" else None
            await run_proxy(client, name, limits, on_standing=step, on_reopening=requote)

    async def _catalogue(self, name):
        client = self._clients["supplier-1"]
        async with contextlib.aclosing(client.follow_status(name)) as statuses:
            async for status in statuses:
                if status.phase is not Phase.REQUESTING:
                    break
        return [listing.id for listing in (await client.catalogue(name)).orders]

    async def _open(self, name, terms):
        self.auctions.append(name)
        await persist(self._operator.open, name, terms, new_id())

    async def _advance(self, name, phase):
        async def advance():
            async with self._operator.view(name) as view:
                if view.ledger.auction.phase is phase:
                    # An earlier try may close the phase meanwhile, and this one is then refused.
                    with contextlib.suppress(InputError):
                        await self._operator.steer(view, "advance")
                await view.until(lambda ledger: ledger.auction.phase is not phase)

        await persist(advance)


def _orders(rng, hopeless):
    """A hopeless bid is on an order that loses, so that its owner is awaited in every round."""
    if hopeless:
        return [Order(id="i1", price="0.10")], {}
    prices = {f"i{n}": rng.randint(3000, 8000) for n in range(1, 4)}
    limits = {item: _amount(price + rng.randint(1600, 9000)) for item, price in prices.items()}
    jobs = (None, *(Job(parts=[Part(size_mm=(9, 9, 9), volume_mm3=rng.uniform(1, 700))]) for _ in range(2)))
    return [Order(id=i, price=_amount(price), job=rng.choice(jobs)) for i, price in prices.items()], limits


def _asks(rng, listed, hopeless):
    asks, limits = [], {}
    for number in range(1 if hopeless else 5):
        bundle = rng.sample(listed, rng.randint(1, min(3, len(listed))))
        price = len(bundle) * rng.randint(5000, 9000) * (100 if hopeless else 1)
        slot = rng.choice((None, None, "machine-1"))
        asks.append(Ask(id=f"a{number}", orders=bundle, price=_amount(price), slot=slot))
        limits[f"a{number}"] = _amount(price * rng.randint(40, 80) // 100)
    return asks, limits


def _amount(cents):
    return f"{cents // 100}.{cents % 100:02d}"


@contextlib.asynccontextmanager
async def gather_crowd(platform, operator, seed):
    journal, rng = Journal(), random.Random(seed)
    issued = await operator.roster.add(ROLES)
    others = await operator.roster.add({"web-buyer": Role.BUYER, "shell-buyer": Role.BUYER})
    others["shell-buyer"].save(credentials_path := platform.home.path / "shell-buyer.json")
    async with contextlib.AsyncExitStack() as stack:
        clients = {}
        for name, credentials in issued.items():
            think_s = partial(rng.uniform, 0, 0 if name.startswith("slow") else 0.6)
            clients[name] = await stack.enter_async_context(Witness(credentials, journal, think_s))
        receiver = Receiver(journal, seed)
        receiver.secret = await set_webhook(
            operator, HOOKED, await stack.enter_async_context(receiver.listening())
        )
        http = aiohttp.ClientSession(
            headers={"Authorization": f"Bearer {await issue_token(operator, 'web-buyer')}"},
            timeout=aiohttp.ClientTimeout(sock_connect=2, sock_read=4),
        )
        urls = [gateway.url for gateway in platform.replicas("gateway")]
        web_buyer = WebBuyer(await stack.enter_async_context(http), urls, journal)
        # By partition of the log. A command takes too long to start for the phases that have a deadline.
        outsiders = {0: web_buyer, 1: CommandLineBuyer(credentials_path, journal), 2: web_buyer}
        yield Crowd(operator, clients, outsiders, journal, seed)
