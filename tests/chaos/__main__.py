"""`make chaos SEED=N`: faults on three brokers and PostgreSQL, then an audit. Exits 1 on any violation."""

import argparse
import json
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from nestbid.cli.running import stop_cleanly_on_signals
from tests.chaos.auditor.verdict import Verdict, recovery_times_s
from tests.chaos.plants import PLANTS, Planter
from tests.chaos.run import run_chaos
from tests.chaos.schedule import FEWEST_FAULTS

_SHOWN = 5
say = partial(print, flush=True)


def report(evidence):
    """Print the verdict, with the counts last, and return whether the run passed."""
    verdict = Verdict(evidence)
    for kind, found in verdict.violations.items():
        for violation in sorted(found)[:_SHOWN]:
            say(f"VIOLATION, {kind}: {violation}")
    for each in evidence["unplanned_exits"]:
        say(f"{each['name']} stopped by itself and was restarted: {each['last_words']}")
    planter = Planter(evidence, verdict)
    # Evidence that is already bad may lack what a plant needs.
    missed = [] if verdict.total else [plant for plant in PLANTS if not planter.is_caught(plant)]
    for plant in missed:
        say(f"The auditor missed the planted bug {plant.__name__}")
    for replicas, seconds in recovery_times_s(evidence):
        say(f"{replicas} of 2 clearers killed: their auctions moved again within {seconds:.1f} s")
    counts = {**verdict.counts, "unplanned restarts": len(evidence["unplanned_exits"])}
    if not verdict.total:
        counts[f"of {len(PLANTS)} planted bugs caught"] = len(PLANTS) - len(missed)
    for name, count in (counts | {kind: len(found) for kind, found in verdict.violations.items()}).items():
        say(f"{count:8d}  {name}")
    say(f"seed {evidence['seed']}: {len(evidence['faults'])} faults, {verdict.total} violations")
    return not (verdict.total or missed)


def main():
    parser = argparse.ArgumentParser(prog="make chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults and the markets")
    parser.add_argument("--faults", type=int, default=30, help=f"how many, from {FEWEST_FAULTS} to 1000")
    parser.add_argument("--keep", action="store_true", help="keep the logs and evidence of a run that passes")
    options = parser.parse_args()
    if not FEWEST_FAULTS <= options.faults <= 1000:
        parser.error(f"--faults: {options.faults} is not from {FEWEST_FAULTS} to 1000")
    stop_cleanly_on_signals()
    home = Path(tempfile.mkdtemp(prefix=f"nestbid-chaos-{options.seed}-"))
    say(f"Seed {options.seed}. The logs and evidence go to {home}, and stay there if the run fails.")
    evidence = run_chaos(home, options.seed, options.faults, say)
    (home / "evidence.json").write_text(json.dumps(evidence))
    passed = report(evidence)
    if passed and not options.keep:
        shutil.rmtree(home)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
