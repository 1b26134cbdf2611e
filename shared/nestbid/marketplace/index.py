"""The current version of each document, in a scratch database that spills to disk."""

import sqlite3
from collections.abc import Iterator

from nestbid.marketplace.documents import Version


class Index:
    def __init__(self) -> None:
        self._db = sqlite3.connect("", isolation_level=None)
        self._db.executescript(
            """
            PRAGMA secure_delete = ON;
            CREATE TABLE versions (ref TEXT PRIMARY KEY, revision INT, record BLOB, gone_ms INT, value BLOB);
            CREATE INDEX gone ON versions (gone_ms) WHERE gone_ms IS NOT NULL;
            CREATE TABLE tags (kind TEXT, tag TEXT, place TEXT, key TEXT, ref TEXT,
                               PRIMARY KEY (kind, tag, place, key)) WITHOUT ROWID;
            CREATE INDEX by_ref ON tags (ref);
            """
        )

    def current(self, ref: str) -> tuple[int, bytes | None]:
        """Its revision, and the key of the record that holds it."""
        row = self._db.execute("SELECT revision, record FROM versions WHERE ref = ?", (ref,)).fetchone()
        return row or (0, None)

    def put(self, version: Version, record_key: bytes, value: bytes) -> list[str]:
        """Return the tags that it had."""
        is_gone = version.body is None
        row = (
            version.ref,
            version.revision,
            record_key,
            *((version.time_ms, None) if is_gone else (None, value)),
        )
        before = [tag for (tag,) in self._db.execute("SELECT tag FROM tags WHERE ref = ?", (version.ref,))]
        self._db.execute("REPLACE INTO versions VALUES (?, ?, ?, ?, ?)", row)
        self._db.execute("DELETE FROM tags WHERE ref = ?", (version.ref,))
        if not is_gone:
            rows = (
                (version.kind, tag, version.place, version.key, version.ref) for tag in {"", *version.tags}
            )
            self._db.executemany("INSERT INTO tags VALUES (?, ?, ?, ?, ?)", rows)
        return before

    def forget(self, ref: str) -> None:
        self._db.execute("DELETE FROM versions WHERE ref = ?", (ref,))
        self._db.execute("DELETE FROM tags WHERE ref = ?", (ref,))

    def value(self, ref: str) -> bytes | None:
        row = self._db.execute("SELECT value FROM versions WHERE ref = ?", (ref,)).fetchone()
        return row[0] if row else None

    def values(self, kind: str, tag: str, span: tuple[str, str], count: int, backwards: bool) -> list[bytes]:
        """Those whose places lie strictly within the span. An empty end is open."""
        rows = self._db.execute(
            f"""
            SELECT value FROM tags JOIN versions USING (ref)
            WHERE kind = ? AND tag = ? AND place >= ? AND place < ?
            ORDER BY place {"DESC" if backwards else ""} LIMIT ?
            """,
            (kind, tag, span[0] and span[0] + " ", span[1] or "~", count),
        )
        return [value for (value,) in rows]

    def keys(self, kind: str, tag: str, before: str) -> list[str]:
        query = "SELECT key FROM tags WHERE kind = ? AND tag = ? AND place < ? ORDER BY place"
        return [key for (key,) in self._db.execute(query, (kind, tag, before or "~"))]

    def count(self, kind: str, tag: str, after: str) -> int:
        query = "SELECT count(*) FROM tags WHERE kind = ? AND tag = ? AND place >= ?"
        return int(self._db.execute(query, (kind, tag, after)).fetchone()[0])

    def tags(self, kind: str, prefix: str) -> Iterator[str]:
        """It steps from tag to tag, and so takes no longer for tags that many documents have."""
        tag, query = prefix, "SELECT min(tag) FROM tags WHERE kind = ? AND tag > ?"
        while (tag := self._db.execute(query, (kind, tag)).fetchone()[0]) and tag.startswith(prefix):
            yield tag

    def gone_before(self, time_ms: int) -> list[bytes]:
        query = "SELECT record FROM versions WHERE gone_ms < ? LIMIT 1000"
        return [key for (key,) in self._db.execute(query, (time_ms,))]

    def close(self) -> None:
        self._db.close()
