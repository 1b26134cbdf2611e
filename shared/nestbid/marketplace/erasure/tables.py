"""The table of erasures."""

from sqlalchemy.orm import Mapped, mapped_column

from nestbid.database.tables import Table


class Erasure(Table, kw_only=True):
    """Kept as the record that this participant was erased.

    The market service takes two `passes` over all that lies outside the database. The next is due at
    `due_ms`, and what the last one deleted is still on the database's disk while it `needs_wiping`.
    """

    __tablename__ = "erasures"

    participant: Mapped[str] = mapped_column(primary_key=True)
    generation: Mapped[int]
    time_ms: Mapped[int]
    by: Mapped[str | None] = mapped_column("ordered_by", default=None)
    passes: Mapped[int] = mapped_column(default=0)
    due_ms: Mapped[int | None] = mapped_column(index=True)
    needs_wiping: Mapped[bool] = mapped_column(default=False)
