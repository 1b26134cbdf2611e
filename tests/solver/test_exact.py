"""The solver against brute force, and the tie rules."""

import time
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nestbid.auction.wdp import Allocation, Problem
from nestbid.solver import Solver, small, solve
from nestbid.solver.clock import Clock
from nestbid.solver.cpsat import CpSat
from nestbid.solver.greedy import quick_allocation
from nestbid.solver.groups import split
from nestbid.solver.matrix import Matrix
from nestbid.solver.relaxation import relax
from tests.solver.books import allocations, assert_sound, optimum, problems, random_book


def as_if_large():
    return mock.patch.object(small, "MAX_ASKS", 1)


def assert_optimal(problem, allocation):
    assert_sound(problem, allocation)
    assert allocation.surplus == allocation.bound == optimum(problem)
    if problem.value(problem.previous) == allocation.surplus:
        assert set(problem.previous) <= set(allocation.winners)


@settings(max_examples=150)
@given(problems())
def test_small_search_matches_brute_force(problem):
    assert_optimal(problem, solve(problem, 60))


@settings(max_examples=150)
@given(problems())
def test_large_search_matches_brute_force(problem):
    with as_if_large():
        assert_optimal(problem, solve(problem, 60))


@given(problems())
def test_relaxation_keeps_every_ask_of_every_better_allocation(problem):
    for group in split(problem):
        relaxation = relax(Matrix.of(group.problem), Clock(time.monotonic() + 60))
        for winners in allocations(group.problem):
            surplus = group.problem.value(winners)
            assert surplus <= relaxation.bound
            assert set(winners) <= set(relaxation.able_to_beat(surplus - 1))


@given(problems())
def test_quick_allocation_is_sound_and_never_passes_for_optimal(problem):
    allocation = quick_allocation(problem)
    assert_sound(problem, allocation)
    assert allocation.bound >= optimum(problem)
    assert not allocation.optimal


@given(problems())
def test_a_small_tie_goes_to_the_largest_ask_and_then_the_earliest(problem):
    problem = replace(problem, previous=())
    ranked = sorted(range(len(problem.bundles)), key=lambda ask: -problem.surpluses[ask])
    expected = max(allocations(problem), key=lambda won: (problem.value(won), [ask in won for ask in ranked]))
    assert solve(problem, 60).winners == expected


def test_an_ask_of_zero_surplus_wins_unless_it_is_in_the_way():
    assert solve(Problem([(0,), (0,), (1,), (2,)], [0, 5, 0, -1]), 60) == Allocation((1, 2), 5, 5)


@pytest.mark.parametrize("base", [0, 10**12, 10**15])
@pytest.mark.parametrize("seed", range(4))
def test_both_searches_agree_to_the_last_minor_unit(seed, base):
    problem = random_book(20, 45, seed, lambda rng, size: base * size + rng.randint(1, 9))
    with mock.patch.object(small, "_MAX_STEPS", 10**9):
        expected = solve(problem, 60)
    with as_if_large():
        allocation = solve(problem, 60)
    assert (allocation.surplus, allocation.bound) == (expected.surplus, expected.surplus)


@given(problems(), st.sampled_from([0, 1, 30, 10**6]), st.integers(0, 99))
def test_any_prices_lead_cp_sat_to_the_same_optimum(problem, dearest, seed):
    for group in split(problem):
        matrix = Matrix.of(group.problem)
        prices = np.random.default_rng(seed).random(len(matrix.demand)) * dearest * matrix.scale
        outcome = CpSat(matrix, np.array([0]), cuts=True, prices=prices).run(Clock(time.monotonic() + 60))
        winners = [0] if outcome.better is None else outcome.better.tolist()
        assert group.problem.value(winners) == outcome.bound == optimum(group.problem)


@pytest.mark.parametrize("price", [None, 1e12, 1e18])
def test_surpluses_too_large_for_cp_sat_still_get_a_true_bound(price):
    problem = random_book(12, 30, 0, lambda rng, size: 10**18 - rng.randint(0, 10**6))
    prices = price and np.full(12, price)
    search = CpSat(Matrix.of(problem), np.array([0]), cuts=False, prices=prices)
    outcome = search.run(Clock(time.monotonic() + 60))
    assert problem.fault(outcome.better.tolist()) is None
    assert optimum(problem) <= outcome.bound < optimum(problem) + 1000


@pytest.mark.parametrize("seed", range(3))
def test_optimal_winners_do_not_depend_on_cores_or_time(seed):
    problem = random_book(50, 220, seed)
    results = {solve(problem, time_limit_s, cores) for time_limit_s, cores in ((60, 1), (600, 2), (30, 5))}
    [expected] = results
    assert expected.optimal
    for time_limit_s in (1e-6, 0.003, 0.01, 0.03, 0.1):
        hurried = solve(problem, time_limit_s)
        assert_sound(problem, hurried)
        assert hurried.bound >= expected.surplus
        assert hurried == expected or not hurried.optimal


def test_kept_state_changes_no_result():
    problem, solver = random_book(45, 160, 7), Solver(60)
    for round_number in range(8):
        allocation = solver.solve(problem)
        assert allocation.optimal
        assert allocation == solve(problem, 60)
        # Every other round repeats the prices, which is when the kept optimum is used.
        rises = [round_number % 2 and ask % 5 == round_number % 5 for ask in range(len(problem.bundles))]
        surpluses = [surplus + 2 * rise for surplus, rise in zip(problem.surpluses, rises, strict=True)]
        problem = Problem(problem.bundles, surpluses, allocation.winners)


def test_an_unchanged_group_is_not_solved_again():
    problem, solver = random_book(45, 160, 7), Solver(60)
    first = solver.solve(problem)
    with mock.patch("nestbid.solver.large.solve_large", side_effect=AssertionError):
        assert solver.solve(replace(problem, previous=first.winners)) == first
