"""The search for dense books."""

import itertools
import random
import time

import numpy as np
import pytest
from hypothesis import given

from nestbid.auction.wdp import Problem
from nestbid.solver import solve
from nestbid.solver.beam import Beam, is_dense
from nestbid.solver.beam_search import BeamSearch
from nestbid.solver.bitsets import compatibility, members
from nestbid.solver.clock import Clock
from nestbid.solver.groups import split
from nestbid.solver.matrix import Matrix
from nestbid.solver.relaxation import relax
from tests.solver.books import assert_sound, hard_book, optimum, problems


def dense_book(asks, seed):
    rng = random.Random(seed)
    bundles = [tuple(sorted(rng.sample(range(200), rng.randint(14, 30)))) for _ in range(asks)]
    return Problem(bundles, [len(bundle) * rng.randint(900, 1100) for bundle in bundles])


def search(problem, work, left_s=120):
    matrix = Matrix.of(problem)
    margins = relax(matrix, Clock(time.monotonic() + 120)).estimate.margins
    beam = Beam(matrix, margins, max(problem.surpluses), work, np.random.default_rng(0))
    return beam.run(Clock(time.monotonic() + left_s)).tolist()


def test_the_bit_sets_hold_exactly_the_compatible_pairs():
    problem = dense_book(130, 0)
    found = set(
        zip(
            *(each.tolist() for each in members(compatibility(Matrix.of(problem), np.arange(130)))),
            strict=True,
        )
    )
    pairs = itertools.product(range(130), repeat=2)
    assert found == {(a, b) for a, b in pairs if set(problem.bundles[a]).isdisjoint(problem.bundles[b])}


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_beam_finds_the_optimum(seed):
    problem = dense_book(130, seed)
    assert problem.value(search(problem, 100_000)) == optimum(problem)


@given(problems())
def test_any_group_gets_an_allocation_that_the_rules_allow(problem):
    for group in split(Problem(problem.bundles, problem.surpluses)):
        for left_s in (0, 120):
            assert group.problem.fault(search(group.problem, 10, left_s)) is None


def test_a_search_near_an_allocation_keeps_some_of_it_and_gains():
    problem, rng = dense_book(400, 0), np.random.default_rng(0)
    matrix = Matrix.of(problem)
    start = matrix.pack(np.argsort(matrix.surpluses))
    [found] = BeamSearch(matrix, np.zeros(400)).near(start, rng, Clock(time.monotonic() + 120))
    assert problem.fault(found.tolist()) is None and set(found) & set(start)
    assert problem.value(found) > problem.value(start)


def test_each_ask_is_made_to_win_in_turn_by_its_margin():
    matrix, clock = Matrix.of(dense_book(50, 0)), Clock(time.monotonic() + 120)
    beams, rng = BeamSearch(matrix, np.arange(50.0)), np.random.default_rng(0)
    assert [beams.from_next_ask(np.array([0]), rng, clock)[0][0] for _ in range(3)] == [49, 48, 47]


def test_only_a_dense_book_gets_the_beam():
    problem = dense_book(1_000, 0)
    assert is_dense(Matrix.of(problem)) and not is_dense(Matrix.of(hard_book()))
    assert_sound(problem, solve(problem, 0.5, cores=2))
