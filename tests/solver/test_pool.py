import asyncio
import os
import signal
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from nestbid.auction.wdp import Problem
from nestbid.solver import solve
from nestbid.solver.pool import ATTEMPTS, WORKER, SolverPool
from tests.solver.books import assert_sound, hard_book, optimum, random_book

SMALL = Problem([(0, 1), (1, 2), (2, 3), (0,), (3,)], [4, 7, 4, 1, 1], previous=(0, 2))


def child_that(does):
    return (
        sys.executable,
        "-c",
        f"import os, time; print('ready', flush=True); os.read(0, 1); {does}; time.sleep(60)",
    )


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


async def start_hard_round(pool):
    task = asyncio.create_task(pool.solve("hard", hard_book(), 120))
    await until(lambda: pool._busy)
    [child] = pool._busy
    return task, child.process.pid


def assert_fallback(problem, allocation):
    assert_sound(problem, allocation)
    assert not allocation.optimal


async def test_many_auctions_share_few_children_and_get_the_solvers_own_answers():
    books = [random_book(20, 30, seed) for seed in range(100)]
    async with SolverPool() as pool:
        for _ in range(2):
            results = await asyncio.gather(*(pool.solve(str(n), book, 60) for n, book in enumerate(books)))
            assert results == [solve(book, 60) for book in books]
            pool.forget("7")
            books = [
                replace(book, previous=result.winners) for book, result in zip(books, results, strict=True)
            ]
        assert await pool.solve("8", SMALL, 60) == solve(SMALL, 60), "a key may be used for another book"
        pids = pool.pids
        assert 1 <= len(pids) <= 4
        assert pool.failures == 0
    assert not any(map(alive, pids))


async def test_a_hard_round_delays_no_other_and_survives_its_childs_death():
    async with SolverPool() as pool:
        task, pid = await start_hard_round(pool)
        assert (await pool.solve("small", SMALL, 60)).optimal
        os.kill(pid, signal.SIGINT)
        assert (await pool.solve("small", SMALL, 60)).optimal
        assert not task.done()
        os.kill(pid, signal.SIGKILL)
        await until(lambda: pool.failures and pool._busy)
        assert not task.done(), "the round is solved again"
        task.cancel()
        await until(lambda: len(pool.pids) >= 2)
        assert pid not in pool.pids


async def test_the_pool_grows_for_more_hard_rounds_and_cancelling_them_ends_their_children():
    async with SolverPool() as pool:
        hard = [asyncio.create_task(pool.solve(f"hard-{n}", hard_book(), 120)) for n in range(2)]
        await until(lambda: len(pool._busy) == 2)
        pids = [child.process.pid for child in pool._busy]
        waiting = asyncio.create_task(pool.solve("given up", SMALL, 60))
        await asyncio.sleep(0)
        waiting.cancel()
        assert (await pool.solve("small", SMALL, 60)).optimal
        for task in hard:
            assert task.cancel()
        await until(lambda: not any(map(alive, pids)))
        assert await pool.solve("hard-0", SMALL, 60) == solve(SMALL, 60)
        assert pool.failures == 0


@pytest.mark.parametrize(
    "does",
    [
        "pass",
        "os._exit(1)",
        *(
            f"print({answer!r}, flush=True)"
            for answer in (
                "garbage",
                "[[0, 1], 11]",
                "[[1, 3, 9], 9]",
                "[[1], 9]",
                "[[1, 3, 4], 8]",
                "[[4, 3, 1], 9]",
                "[[1, 3, 4], 9.5]",
                "null",
            )
        ),
    ],
)
async def test_a_faulty_child_costs_only_optimality(does):
    async with SolverPool(grace_s=0.2 if does == "pass" else 60, command=child_that(does)) as pool:
        allocation = await pool.solve("a", SMALL, 0.01)
        assert_fallback(SMALL, allocation)
        assert allocation.bound >= optimum(SMALL)
        assert pool.failures == ATTEMPTS


async def test_the_stand_in_child_is_believed_when_it_is_right():
    async with SolverPool(command=child_that("print('[[1, 3, 4], 9]', flush=True)")) as pool:
        assert (await pool.solve("a", SMALL, 60)).optimal


@pytest.mark.parametrize("command", [("/no/such/program",), (sys.executable, "-c", "pass")])
async def test_a_round_waits_until_a_child_starts(command, caplog):
    async with SolverPool(command=command) as pool:
        task = asyncio.create_task(pool.solve("a", SMALL, 0.01))
        await until(lambda: caplog.text.count("did not start") > 4)
        assert not task.done()
        pool._command = WORKER
        assert (await task).optimal


async def test_a_round_whose_child_dies_once_gets_the_optimum():
    async with SolverPool(command=child_that("os._exit(1)"), max_children=1) as pool:
        await until(lambda: pool.pids)
        pool._command = WORKER
        assert await pool.solve("a", SMALL, 60) == solve(SMALL, 60)
        assert pool.failures == 1


async def test_closing_the_pool_gives_the_rounds_in_it_no_allocation():
    async with SolverPool(command=child_that("pass"), max_children=2) as pool:
        tasks = [asyncio.create_task(pool.solve(str(n), SMALL, 600)) for n in range(4)]
        await until(lambda: len(pool._busy) == 2)
    outcomes = await asyncio.gather(*tasks, return_exceptions=True)
    assert list(map(type, outcomes)) == [ChildProcessError] * 4


PARENT = """
import asyncio, sys
from nestbid.solver.pool import ATTEMPTS, WORKER, SolverPool
from tests.solver.books import hard_book

async def main():
    async with SolverPool() as pool:
        while len(pool.pids) < 2:
            await asyncio.sleep(0.01)
        task = asyncio.create_task(pool.solve("hard", hard_book(), 120))
        await asyncio.sleep(0.05)
        print(*pool.pids, flush=True)
        await task

asyncio.run(main())
"""


async def test_children_die_with_their_parent(pytestconfig):
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, stdout=subprocess.PIPE) as parent:
        pids = list(map(int, parent.stdout.readline().split()))
        parent.kill()
    assert len(pids) >= 2
    await until(lambda: not any(map(alive, pids)))


def test_the_parent_loads_no_numerical_library():
    code = "import sys, nestbid.solver.pool; print({'numpy', 'scipy', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
