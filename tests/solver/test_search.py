"""Books too large to prove. How good and how fast the answers are is the benchmark's business."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from nestbid.auction.wdp import Problem
from nestbid.solver import solve
from nestbid.solver.clock import Clock
from nestbid.solver.greedy import quick_allocation
from nestbid.solver.matrix import Matrix
from nestbid.solver.relaxation import relax
from nestbid.solver.search import Search
from tests.solver.books import assert_sound, hard_book, random_book


def search_of(problem):
    matrix, clock = Matrix.of(problem), Clock(time.monotonic() + 120)
    return Search(matrix, relax(matrix, clock).estimate, np.array([0]), clock, is_dense=False)


def test_a_book_that_runs_out_of_time_keeps_its_gains_from_round_to_round():
    problem, threads = hard_book(), threading.active_count()
    for time_limit_s in (0.6, 0.05, 0):
        allocation = solve(problem, time_limit_s, cores=3)
        assert_sound(problem, allocation)
        assert not allocation.optimal
        problem = replace(problem, previous=allocation.winners)
    assert threading.active_count() == threads


@pytest.mark.parametrize("method", range(6))
def test_each_method_gives_allocations_that_the_rules_allow_and_gains(method):
    problem = random_book(60, 250, 1)
    search, rng = search_of(problem), np.random.default_rng(0)
    search._offer(np.array(quick_allocation(problem).winners[::2]))
    search._recent.append(np.array(quick_allocation(problem).winners))
    start, run = problem.value(search.best), search._methods(lane=0)[method].run
    for _ in range(3):
        for found in run(rng):
            assert problem.fault(found.tolist()) is None
            search._offer(found)
    assert problem.fault(search.best.tolist()) is None
    assert problem.value(search.best) > start


def test_the_gaining_part_of_a_worse_allocation_is_adopted():
    search = search_of(Problem([(0,), (0,), (1,), (1,)], [9, 1, 2, 3]))
    search._offer(np.array([0, 2]))
    search._offer(np.array([1, 3]))
    assert search.best.tolist() == [0, 3]


def test_independent_groups_are_all_proven():
    parts = [random_book(40, 140, seed) for seed in range(4)]
    bundles = [
        tuple(good + 40 * n for good in bundle) for n, part in enumerate(parts) for bundle in part.bundles
    ]
    allocation = solve(Problem(bundles, [surplus for part in parts for surplus in part.surpluses]), 120)
    assert allocation.optimal
    assert allocation.surplus == sum(solve(part, 60).surplus for part in parts)
