"""The processor time of an idle `nestbid up` with one daily schedule, and the release's meanwhile."""

import contextlib
import statistics
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.platform.report import Row
from tests.upgrade.installs import SECOND, TODAY, Site, released

MOST = 0.5
_SETTLE_S, _WINDOW_S, _WINDOWS = 60, 60, 3


@contextlib.contextmanager
def _idle_platform(install):
    """Yields the process of `nestbid up`."""
    with tempfile.TemporaryDirectory(prefix="nestbid-") as folder, (site := Site(Path(folder))).up(install):
        site.run(install, "schedule", "set", "daily", "--every", "24h")
        yield next(child for child in psutil.Process().children() if Path(child.cwd()).samefile(folder))


def _used_s(process):
    """With Kafka, the services, their children, and those of them that have ended."""
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True)))


def _percents(processes):
    before = list(map(_used_s, processes))
    time.sleep(_WINDOW_S)
    return [100 * (_used_s(each) - used) / _WINDOW_S for each, used in zip(processes, before, strict=True)]


def measure():
    with (
        _idle_platform(released(SECOND)) as release,
        _idle_platform(TODAY) as today,
    ):
        time.sleep(_SETTLE_S)
        ours, theirs = map(
            statistics.median, zip(*(_percents((today, release)) for _ in range(_WINDOWS)), strict=True)
        )
    beside, target = f"{theirs:.1f}% in release {SECOND}", f"{ours / theirs:.2f} times, at most {MOST}"
    return [
        Row("Idle, with one daily schedule", f"{ours:.1f}% of a core", beside, target, ours <= MOST * theirs)
    ]
