"""Hands uploads to worker processes. The gateway itself never loads the libraries that read them."""

import errno
from pathlib import Path
from typing import Any, TypeVar

import anyio
import anyio.to_process

from nestbid.auction.money import Currency
from nestbid.gateway.limits import READING_S
from nestbid.gateway.problems import Problem
from nestbid.gateway.schemas import StoredFile, TableContents, TableUpload
from nestbid.part_store import PartStore

T = TypeVar("T")
_WORKERS = anyio.Semaphore(2)


async def store_mesh(store: PartStore, buyer: str, upload: Path, units: str | None) -> StoredFile:
    return await _in_worker(StoredFile, "store_mesh", store, buyer, upload, units)


async def read_orders(store: PartStore, buyer: str, table: TableUpload, currency: Currency) -> TableContents:
    return await _in_worker(TableContents, "read_orders", store, buyer, table, currency)


async def read_asks(table: TableUpload, currency: Currency) -> TableContents:
    return await _in_worker(TableContents, "read_asks", table, currency)


def disk_problem(error: OSError) -> Exception:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Problem(507, "disk_full", "The gateway's disk is full. Tell the operator.")
    return error


async def _in_worker(kind: type[T], name: str, *arguments: object) -> T:
    try:
        async with _WORKERS:
            with anyio.fail_after(READING_S):
                result = await anyio.to_process.run_sync(_unpack, name, arguments, cancellable=True)
    except (TimeoutError, anyio.BrokenWorkerProcess, MemoryError):
        raise Problem(
            413, "too_large", "The file needs too much time or memory to read. Export a simpler one."
        ) from None
    except OSError as error:
        raise disk_problem(error) from None
    assert isinstance(result, kind)
    return result


def _unpack(name: str, arguments: tuple[object, ...]) -> Any:
    from nestbid.gateway import unpacking

    return getattr(unpacking, name)(*arguments)
