"""Finds the version of each document that counts.

Each attempt to write a version has a record key of its own. The first record with a higher revision counts,
and a version with no body deletes its document.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic_core import from_json

from nestbid.runtime.logs import log
from nestbid.wire.base import Message, Millis, decode

Body = dict[str, Any]


class _Version(Message):
    kind: str
    ref: str
    revision: int
    time_ms: Millis
    key: str = ""
    body: Body | None = None


class Document(NamedTuple):
    """`ref` is a digest of its kind and key. It is kept as it was written, which takes far less memory."""

    kind: str
    ref: str
    key: str
    time_ms: int
    written: bytes | None

    @property
    def body(self) -> Body:
        body: Body = from_json(self.written or b"")["body"]
        return body


class Documents:
    def __init__(self) -> None:
        self._latest: dict[str, tuple[int, bytes | None, Document]] = {}

    def apply(self, record_key: bytes | None, value: bytes | None) -> None:
        if value is None:
            ref = (record_key or b"").partition(b"/")[0].decode(errors="replace")
            if ref in self._latest and self._latest[ref][1] == record_key:
                del self._latest[ref]
        elif (new := decode(_Version, value)) is None:
            log.error("unreadable_document")
        elif new.ref not in self._latest or new.revision > self._latest[new.ref][0]:
            document = Document(new.kind, new.ref, new.key, new.time_ms, None if new.body is None else value)
            self._latest[new.ref] = new.revision, record_key, document

    def __iter__(self) -> Iterator[Document]:
        """Deleted ones too."""
        return (document for _, _, document in self._latest.values())
