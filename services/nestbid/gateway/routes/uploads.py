"""Part files and tables on their way in, and a buyer's own files on their way out."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import anyio
from fastapi import Query, Request
from fastapi.responses import FileResponse

from nestbid.gateway.context import Context
from nestbid.gateway.limits import MAX_UPLOADS_AT_ONCE, MIB, UPLOAD_BYTES_PER_S
from nestbid.gateway.problems import Problem
from nestbid.gateway.routes.common import (
    Buyer,
    Participant,
    Router,
    TheContext,
    TheLedger,
    attachment,
    binary,
)
from nestbid.gateway.schemas import StoredFile, TableContents, TableUpload, Units
from nestbid.gateway.workers import disk_problem
from nestbid.wire.submissions import FileId

router = Router(tags=["Buyers and suppliers"])


@router.post(
    "/files", openapi_extra={"requestBody": {"required": True, **binary("application/octet-stream")}}
)
async def upload_file(
    caller: Buyer,
    request: Request,
    context: TheContext,
    units: Annotated[Units | None, Query(description="Default: the file's own, or mm")] = None,
    name: Annotated[
        str, Query(max_length=255, description="Only for a refusal to name it by")
    ] = "The upload",
) -> StoredFile:
    """Measure a part file or a zip of them, and keep the shapes. The same shape always gets the same id."""
    try:
        with _turn(context, caller.name), context.files.scratch() as upload:
            await _receive(request, upload, lambda: UPLOAD_BYTES_PER_S / context.uploads[caller.name])
            return await context.workers.store_mesh(caller.name, upload, units, name)
    except OSError as error:
        raise disk_problem(error) from None


@router.get("/files/{file}", response_class=FileResponse, responses={200: binary("model/stl")})
async def download_file(caller: Buyer, file: FileId, context: TheContext) -> FileResponse:
    """One of your own part files, exactly as a winning supplier gets it."""
    return part_response(context.files.find(caller.name, file), file[:12])


@router.post("/auctions/{auction}/imports")
async def import_table(
    caller: Participant, ledger: TheLedger, table: TableUpload, context: TheContext
) -> TableContents:
    """Read a CSV, TSV or xlsx table of orders or asks, and give its rows back. Nothing is placed."""
    currency = ledger.auction.terms.currency
    with _turn(context, caller.name):
        if caller.role == "buyer":
            return await context.workers.read_orders(caller.name, table, currency)
        return await context.workers.read_asks(caller.name, table, currency)


async def _receive(request: Request, target: Path, bytes_per_s: Callable[[], float]) -> None:
    """A participant's uploads share one speed. At the network's own, they would take a whole core."""
    piece = bytearray()
    async with await anyio.open_file(target, "wb") as file:
        async for chunk in request.stream():
            piece += chunk
            if len(piece) >= MIB:
                await asyncio.gather(file.write(piece), asyncio.sleep(len(piece) / bytes_per_s()))
                piece.clear()
        await file.write(piece)


def part_response(path: Path | None, name: str) -> FileResponse:
    if path is None:
        raise Problem(404, "not_found", "There is no such file for you.")
    response = FileResponse(
        path, media_type=f"model/{path.suffix[1:]}", headers=attachment(f"{name}{path.suffix}")
    )
    # Left to itself it would send the time of the upload, which groups orders by buyer.
    response.headers.update({"ETag": f'"{path.stem}"', "Last-Modified": "Thu, 01 Jan 1970 00:00:00 GMT"})
    return response


@contextlib.contextmanager
def _turn(context: Context, participant: str) -> Iterator[None]:
    if context.uploads[participant] >= MAX_UPLOADS_AT_ONCE:
        raise Problem(429, "rate_limited", f"Send at most {MAX_UPLOADS_AT_ONCE} files at once.")
    context.uploads[participant] += 1
    try:
        yield
    finally:
        context.uploads[participant] -= 1
