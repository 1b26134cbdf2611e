"""Asks CP-SAT, on one worker so that it repeats exactly, for an allocation that beats a given one."""

import threading
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model_helper as sat

from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix
from nestbid.solver.model import Model

_STOP_POLL_S = 0.002
# Presolve finds little in a packing that dominance has not, and 9.15's has proven wrong optima
# (or-tools issues 5274 and 5293). Of the cutting planes, only cliques repay their cost.
_SETTINGS = """
    num_workers: 1  catch_sigint_signal: false  absolute_gap_limit: 0
    cp_model_presolve: false  cp_model_probing_level: 0  symmetry_level: 0
    linearization_level: 2  add_lp_constraints_lazily: false  use_sat_inprocessing: false
    add_mir_cuts: false  add_cg_cuts: false  add_zero_half_cuts: false  only_add_cuts_at_level_zero: true
"""


@dataclass(frozen=True)
class Outcome:
    """`better` is the best allocation found, if it beats the incumbent. Nothing exceeds `bound`."""

    better: Ints | None
    bound: int
    finished: bool


class CpSat:
    """One search. `work` limits it in CP-SAT's deterministic seconds, which no load or machine changes.

    Give the relaxation's `prices` only if it is close to the optimum, because the search then follows it.
    """

    def __init__(
        self,
        matrix: Matrix,
        incumbent: Ints,
        cuts: bool,
        work: float | None = None,
        prices: Floats | None = None,
    ) -> None:
        self._matrix, self._incumbent, self._prices = matrix, incumbent, prices
        self._parameters = sat.SatParameters()
        self._parameters.merge_text_format(_SETTINGS)
        self._parameters.cut_level = int(cuts)
        self._parameters.exploit_all_lp_solution = prices is not None
        if work is not None:
            self._parameters.max_deterministic_time = work
        self._solver = sat.SolveWrapper()
        self._done = threading.Event()

    def run(self, clock: Clock) -> Outcome:
        try:
            return self._run(clock)
        finally:
            self._done.set()

    def stop(self) -> None:
        """End a run that another thread has begun, or is about to."""
        while not self._done.is_set():
            self._solver.stop_search()
            self._done.wait(_STOP_POLL_S)

    def _run(self, clock: Clock) -> Outcome:
        matrix, floor = self._matrix, self._matrix.value(self._incumbent)
        if matrix.total <= floor:
            return Outcome(None, floor, finished=True)
        model = Model(matrix, self._incumbent, self._prices)
        if not clock.left_s:
            return Outcome(None, matrix.total, finished=False)
        self._parameters.max_time_in_seconds = clock.left_s
        self._solver.set_parameters(self._parameters)
        response = self._solver.solve(model.proto)  # type: ignore[no-untyped-call]
        status = sat.CpSolverStatus
        if response.status not in (status.OPTIMAL, status.FEASIBLE):
            return Outcome(None, matrix.total, finished=False)
        # Packed again, so that even a wrong answer cannot sell a good twice.
        winners = matrix.pack(np.flatnonzero(list(response.solution)[: len(matrix)]))
        surplus = matrix.value(winners)
        bound = max(floor, surplus, model.most_surplus(response.inner_objective_lower_bound))
        return Outcome(winners if surplus > floor else None, bound, bound == max(floor, surplus))
