from nestbid.client import AuctionTerms
from nestbid.demo.simulation import run_simulation
from tests.support.cli import nestbid


async def test_runs_share_their_participants_and_leave_nothing_open(operator):
    abandoned = "simulated-20200101-000000"
    await operator.open(abandoned, AuctionTerms())
    for _ in range(2):
        await run_simulation(operator, 1, AuctionTerms(round_s=0.2, max_rounds=2), print)

    players = [p for name, p in (await operator.roster.all()).items() if name.startswith("simulated-")]
    assert len(players) <= 9
    assert max(p.generation for p in players) == 2
    assert all(p.revoked_ms for p in players)
    names = [
        status.auction for status in await operator.statuses() if status.auction.startswith("simulated-")
    ]
    assert [(await operator.ledger(name)).auction.phase for name in names] == ["cancelled", "ended", "ended"]


def test_a_round_needs_a_length():
    done = nestbid("simulate", "--round", "manual")
    assert done.returncode == 2
    assert "give a length" in done.stderr
