"""Measures the solver and the auction against their targets. Exits 1 if one is missed."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks.solver import auctions, books, dense, guided
from benchmarks.solver.report import Report
from nestbid.solver import usable_cores

SECTIONS = {
    section.__name__: section
    for section in (
        *(auctions.study, guided.guided, guided.gaming, auctions.rounds),
        *(books.proofs, books.hard, books.large, books.huge, dense.dense),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.solver", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section is called {min(unknown)}; there are {', '.join(SECTIONS)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("ortools", "highspy", "pulp"))
    machine = f"{usable_cores()} {platform.machine()} cores at a load of {os.getloadavg()[0]:.1f}"
    print(f"{machine}, Python {platform.python_version()}, {libraries}")
    report = Report()
    for name in names:
        SECTIONS[name](report)
    print(f"\n{report.met} targets met, {report.missed} missed")
    raise SystemExit(1 if report.missed else 0)


if __name__ == "__main__":
    main()
