"""The table of the auctions that have been dealt with."""

from sqlalchemy.orm import Mapped, Session, mapped_column

from nestbid.database.tables import Table


class Settlement(Table, kw_only=True):
    """All that follows from this auction's end was committed with this row.

    One that `is_skipped` could not be read from the log. The market service tries it again when it starts.
    """

    __tablename__ = "settlements"

    auction: Mapped[str] = mapped_column(primary_key=True)
    time_ms: Mapped[int]
    is_skipped: Mapped[bool] = mapped_column(default=False)


def is_settled(session: Session, auction: str) -> bool:
    return session.get(Settlement, auction) is not None
