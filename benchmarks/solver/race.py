"""Runs a contender in its own process, since HiGHS and CP-SAT cannot share one, and checks its answers."""

import contextlib
import os
import pickle
import resource
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.solver.contenders import CONTENDERS
from nestbid.auction.wdp import Problem
from nestbid.solver import usable_cores

# A contender that is this far past its time limit is stopped and scores nothing.
OVERRUN_S = 20
_WARM_UP = Problem([(0, 1), (1, 2), (0, 2)], [3, 4, 5])


@dataclass(frozen=True)
class Result:
    """Totals over the rounds of one auction. A book is an auction of one round."""

    surplus: int
    proven: bool
    seconds: float
    peak_mb: float


def race(name: str, auctions: list[list[Problem]], time_limit_s: float) -> list[Result]:
    """The contender's result on each auction. It may keep state within one, but not from one to the next."""
    # A peer that is killed leaves its model files behind.
    with tempfile.TemporaryDirectory() as folder:
        job, answer = Path(folder, "job"), Path(folder, "answer")
        job.write_bytes(pickle.dumps((name, auctions, time_limit_s)))
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, job, answer],
            cwd=Path(__file__).parents[2],
            env={**os.environ, "TMPDIR": folder},
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        allowed_s = time_limit_s * sum(map(len, auctions)) + OVERRUN_S
        try:
            if process.wait(allowed_s):
                raise SystemExit(f"{name} failed, so there is nothing to compare")
        except subprocess.TimeoutExpired:
            return [Result(0, False, allowed_s, 0)] * len(auctions)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        return pickle.loads(answer.read_bytes())


def _run(name: str, rounds: list[Problem], time_limit_s: float) -> Result:
    solve = CONTENDERS[name](time_limit_s, usable_cores())
    solve(_WARM_UP)
    start = time.perf_counter()
    answers = [solve(problem) for problem in rounds]
    seconds = time.perf_counter() - start
    surplus = 0
    for problem, (winners, _) in zip(rounds, answers, strict=True):
        if fault := Problem(problem.bundles, problem.surpluses).fault(winners):
            raise SystemExit(f"{name} returned an allocation that breaks a rule: {fault}")
        surplus += problem.value(winners)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Result(surplus, all(proven for _, proven in answers), seconds, peak_mb)


def serve(job: Path, answer: Path) -> None:
    name, auctions, time_limit_s = pickle.loads(job.read_bytes())
    answer.write_bytes(pickle.dumps([_run(name, rounds, time_limit_s) for rounds in auctions]))


if __name__ == "__main__":
    # By its full name, so that the results unpickle in the parent.
    from benchmarks.solver import race as module

    module.serve(Path(sys.argv[1]), Path(sys.argv[2]))
