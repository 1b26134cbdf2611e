"""Hands each upload to a sandboxed process."""

import asyncio
import contextlib
import errno
import json
import os
import pickle
import signal
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar, get_type_hints

from pydantic import BaseModel

from nestbid.errors import InputError
from nestbid.gateway.api import limits
from nestbid.gateway.api.problems import Problem
from nestbid.gateway.sandbox.child import Task
from nestbid.part_store import PartStore, StagedStore

M = TypeVar("M", bound=BaseModel)
P = ParamSpec("P")
_PASSED_ON = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH")


class Workers:
    """Two run at a time, and one for each participant, so that nobody's files keep another's waiting."""

    def __init__(self, store: PartStore) -> None:
        self._store = store
        self._room = asyncio.Semaphore(2)
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def run(self, owner: str, task: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        """It can open no file."""
        with minding_the_disk(), self._store.scratch_folder() as folder:
            return await self.run_in(owner, [], Path(folder), task, *args, **kwargs)

    async def run_with_store(
        self,
        owner: str,
        readable: list[Path],
        task: Callable[Concatenate[PartStore, str, P], M],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> M:
        """The part files that it puts into the store become the owner's."""
        async with self._turns[owner], self._room:
            with minding_the_disk(), self._store.scratch_folder() as folder:
                staged = StagedStore(self._store, Path(folder))
                result = await in_sandbox(readable, Path(folder), task, staged, owner, *args, **kwargs)
                await asyncio.to_thread(self._store.adopt, owner, Path(folder))
        return result

    async def run_in(
        self,
        owner: str,
        readable: list[Path],
        folder: Path,
        task: Callable[P, M],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> M:
        async with self._turns[owner], self._room:
            return await in_sandbox(readable, folder, task, *args, **kwargs)


async def in_sandbox(
    readable: list[Path], writable: Path, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs
) -> M:
    """The answer comes back as JSON, and is checked against the function's return type."""
    call = pickle.dumps(partial(function, *args, **kwargs))
    task = Task(call, readable, writable, limits.READING_BYTES, limits.READING_S)
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "nestbid.gateway.sandbox.child"),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        env=environment | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"},
        start_new_session=True,
    )
    try:
        async with asyncio.timeout(limits.READING_S):
            answer, _ = await process.communicate(pickle.dumps(task))
    except TimeoutError:
        answer = b""
    finally:
        if process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
    if process.returncode == 1:
        raise RuntimeError(f"{function.__name__} failed, and has logged why")
    outcome = json.loads(answer) if process.returncode == 0 and answer else {}
    if "bad_input" in outcome:
        raise InputError(outcome["bad_input"])
    if "errno" in outcome:
        raise OSError(outcome["errno"], os.strerror(outcome["errno"] or 0))
    if "result" not in outcome:
        raise Problem(
            413, "too_large", "The file needs too much time or memory to read. Export a simpler one."
        )
    kind: type[M] = get_type_hints(function)["return"]
    return kind.model_validate(outcome["result"])


@contextlib.contextmanager
def minding_the_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise Problem(507, "disk_full", "The gateway's disk is full. Tell the operator.") from None
        raise
