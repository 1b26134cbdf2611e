"""Reads uploaded meshes and tables. This runs in the sandbox, where a heavy file delays no bid."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.formats.jobs import PartFile
from nestbid.formats.sheets import AskRow, OrderRow, parse_asks, parse_orders
from nestbid.gateway.schemas import NamedFile, StoredFile, TableContents, TableUpload
from nestbid.part_store import PartStore
from nestbid.parts import Unit, parse_mesh
from nestbid.wire.job import Part
from nestbid.wire.submissions import Ask, Order


def store_mesh(store: PartStore, buyer: str, upload: Path, units: str | None) -> StoredFile:
    mesh = parse_mesh(upload.read_bytes(), "The upload", Unit(units) if units else None)
    return StoredFile(
        part=mesh.as_part(),
        id=store.put(buyer, mesh.as_stl()),
        units=(mesh.unit or Unit.MM).value,
        watertight=mesh.measurement.watertight,
        warnings=list(mesh.measurement.warnings),
    )


def read_asks(_store: PartStore, _supplier: str, table: TableUpload, currency: Currency) -> TableContents:
    warnings: list[str] = []
    rows = parse_asks(table.content, table.name, currency, warnings.append)
    asks = [Ask(id=r.id, orders=r.orders, price=currency.format(r.price), slot=r.slot) for r in rows]
    return TableContents(asks=asks, limits=_limits(rows, currency), warnings=warnings)


def read_orders(store: PartStore, buyer: str, table: TableUpload, currency: Currency) -> TableContents:
    warnings: list[str] = []
    uploads = _Uploads(store, buyer, table.files)
    rows = parse_orders(table.content, table.name, currency, uploads.read, warnings.append)
    orders = [_order(row, uploads, currency) for row in rows]
    return TableContents(orders=orders, limits=_limits(rows, currency), warnings=warnings)


class _Uploads:
    """A browser tells a file's name but not its folder, so rows find their files by name alone."""

    def __init__(self, store: PartStore, buyer: str, files: Sequence[NamedFile]) -> None:
        self._store = store
        self._buyer = buyer
        self._files = files
        self._named_as: dict[NamedFile, PurePosixPath] = {}

    def read(self, name: str) -> bytes:
        path = self._store.find(self._buyer, self._find(name).id)
        if path is None:
            raise InputError(f"{name[:80]!r} is not among your uploads")
        return path.read_bytes()

    def stored(self, part: Part, file: PartFile) -> tuple[Part, str]:
        """A row's unit overrides the one in which its file was read, so the file may need a new scale."""
        upload = self._find(file.name)
        if file.unit is None or file.unit == upload.units == "mm":
            return part, upload.id
        mesh = parse_mesh(self.read(file.name), file.name, Unit.MM)
        mesh = replace(mesh, triangles=mesh.triangles * float(file.unit.mm / Unit(upload.units).mm))
        return mesh.as_part(part.quantity, part.support_mm3), self._store.put(self._buyer, mesh.as_stl())

    def _find(self, name: str) -> NamedFile:
        path = _path(name)
        found = {file for file in self._files if _path(file.name) == path} or {
            file for file in self._files if _path(file.name) == PurePosixPath(path.name)
        }
        if not found:
            raise InputError(f"{name[:80]!r} did not come with the table")
        file = found.pop()
        if found or self._named_as.setdefault(file, path) != path:
            raise InputError(f"two files are called {path.name[:80]!r}; rename one")
        return file


def _path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").casefold())


def _order(row: OrderRow, uploads: _Uploads, currency: Currency) -> Order:
    job, files = row.job, []
    if job is not None:
        pairs = list(zip(job.parts, row.files, strict=True))
        stored = [uploads.stored(part, file) for part, file in pairs if file is not None]
        files = [file_id for _, file_id in stored]
        # An order's files go by position with its first parts, so those typed in come last.
        parts = (*(part for part, _ in stored), *(part for part, file in pairs if file is None))
        job = job.model_copy(update={"parts": parts})
    return Order(id=row.id, price=currency.format(row.price), job=job, files=tuple(files))


def _limits(rows: Sequence[OrderRow | AskRow], currency: Currency) -> dict[str, str]:
    return {row.id: currency.format(row.limit) for row in rows if row.limit is not None}
