"""The tables of handovers, and of whose instructions have changed."""

from sqlalchemy.orm import Mapped, mapped_column

from nestbid.database.tables import Json, Table


class Handover(Table, kw_only=True):
    """`limits` are for items that it placed by hand. `quote` overrides whether a shop quotes by itself."""

    __tablename__ = "handovers"

    participant: Mapped[str] = mapped_column(primary_key=True)
    auction: Mapped[str] = mapped_column(primary_key=True, index=True)
    limits: Mapped[dict[str, str]] = mapped_column(Json(dict[str, str]), default_factory=dict)
    quote: Mapped[bool | None] = mapped_column(default=None)


class InstructionChange(Table, kw_only=True):
    """A participant's latest change to a request, machine or handover. Numbers rise with each commit."""

    __tablename__ = "instruction_changes"

    participant: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(unique=True)
