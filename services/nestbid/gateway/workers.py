"""Hands each upload to a sandboxed process. The gateway itself never loads the libraries that read them."""

import asyncio
import contextlib
import errno
import json
import os
import pickle
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.gateway import limits
from nestbid.gateway.problems import Problem
from nestbid.gateway.sandbox import Task
from nestbid.gateway.schemas import StoredFile, TableContents, TableUpload
from nestbid.part_store import PartStore, StagedStore

M = TypeVar("M", bound=BaseModel)
_UNPACKING = "nestbid.gateway.unpacking"
_WORKSHOP = "nestbid.gateway.workshop"
_PASSED_ON = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH")


class Workers:
    """Two run at a time, and one for each participant, so that nobody's files keep another's waiting."""

    def __init__(self, store: PartStore) -> None:
        self._store = store
        self._room = asyncio.Semaphore(2)
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def store_mesh(self, buyer: str, upload: Path, units: str | None, name: str) -> StoredFile:
        return await self._run(StoredFile, "store_mesh", buyer, [upload], upload, units, name)

    async def read_orders(self, buyer: str, table: TableUpload, currency: Currency) -> TableContents:
        own_files = [self._store.folder_of(buyer)]
        return await self._run(TableContents, "read_orders", buyer, own_files, table, currency)

    async def read_asks(self, supplier: str, table: TableUpload, currency: Currency) -> TableContents:
        return await self._run(TableContents, "read_asks", supplier, [], table, currency)

    async def for_shop(self, kind: type[M], name: str, supplier: str, *arguments: object) -> M:
        """A function of `workshop`."""
        with minding_the_disk(), self._store.scratch_folder() as folder:
            return kind.model_validate(
                await self.in_turn(supplier, (_WORKSHOP, name), arguments, [], Path(folder))
            )

    async def in_turn(
        self,
        owner: str,
        function: tuple[str, str],
        arguments: tuple[object, ...],
        readable: list[Path],
        folder: Path,
    ) -> Any:
        async with self._turns[owner], self._room:
            return await in_sandbox(function, arguments, readable, folder)

    async def _run(self, kind: type[M], name: str, owner: str, readable: list[Path], *arguments: object) -> M:
        async with self._turns[owner], self._room:
            with minding_the_disk(), self._store.scratch_folder() as folder:
                staged, function = StagedStore(self._store, Path(folder)), (_UNPACKING, name)
                result = await in_sandbox(function, (staged, owner, *arguments), readable, Path(folder))
                await asyncio.to_thread(self._store.adopt, owner, Path(folder))
        return kind.model_validate(result)


async def in_sandbox(
    function: tuple[str, str], arguments: tuple[object, ...], readable: list[Path], writable: Path
) -> Any:
    """What the function returned, as JSON."""
    task = Task(function, pickle.dumps(arguments), readable, writable, limits.READING_BYTES, limits.READING_S)
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "nestbid.gateway.sandbox"),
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
        raise RuntimeError(f"{function[1]} failed, and has logged why")
    outcome = json.loads(answer) if process.returncode == 0 and answer else {}
    if "bad_input" in outcome:
        raise InputError(outcome["bad_input"])
    if "errno" in outcome:
        raise OSError(outcome["errno"], os.strerror(outcome["errno"] or 0))
    if "result" not in outcome:
        raise Problem(
            413, "too_large", "The file needs too much time or memory to read. Export a simpler one."
        )
    return outcome["result"]


@contextlib.contextmanager
def minding_the_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise Problem(507, "disk_full", "The gateway's disk is full. Tell the operator.") from None
        raise
