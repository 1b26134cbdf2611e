import time

import numpy as np
import pytest

from nestbid.auction.wdp import Problem
from nestbid.solver.belief_search import BeliefSearch
from nestbid.solver.beliefs import propagate
from nestbid.solver.clock import Clock
from nestbid.solver.greedy import complete, quick_allocation
from nestbid.solver.matrix import Matrix
from tests.solver.books import random_book

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def clock(seconds=120):
    return Clock(time.monotonic() + seconds)


def test_each_row_of_a_batch_follows_its_own_fields():
    matrix = Matrix.of(Problem([(0, 1), (0,), (1,)], [1, 1, 1]))
    fields = np.array([[9.0, 3, 3], [7, 5, 5], [9, 3, 3]])
    found = propagate(matrix, fields, 100, 0.3, clock())
    assert [sorted(winners.tolist()) for winners in found] == [[0], [1, 2], [0]]


def test_beliefs_beat_a_greedy_choice():
    problem = random_book(300, 1_500, 0)
    (found,) = BeliefSearch(Matrix.of(problem)).afresh(60, np.random.default_rng(0), clock())
    assert problem.value(found) > quick_allocation(problem).surplus


@pytest.mark.parametrize("seconds", [0, 120])
@pytest.mark.parametrize("largest", [1, 10**6, 10**18])
def test_prices_far_apart_give_whole_allocations_without_overflow(largest, seconds):
    book = random_book(60, 250, 2)
    problem = Problem(book.bundles, [largest if ask % 50 == 0 else 1 for ask in range(250)])
    search, rng = BeliefSearch(Matrix.of(problem)), np.random.default_rng(0)
    found = [winners for _ in range(3) for winners in search.afresh(12, rng, clock(seconds))]
    found += search.near(found[0], rng, clock(seconds))
    assert len(found) > 4
    for winners in found:
        assert problem.fault(winners.tolist()) is None
        assert len(complete(problem, winners.tolist())) == len(winners)
