"""The table of profiles."""

from sqlalchemy.orm import Mapped, mapped_column

from nestbid.database.tables import Table, UserText


class Profile(Table, kw_only=True):
    """`mailbox` is the address as SMTP takes it, in lower case, by which a sign-in link is asked for."""

    __tablename__ = "profiles"

    participant: Mapped[str] = mapped_column(primary_key=True)
    company: Mapped[UserText]
    contact: Mapped[UserText]
    email: Mapped[UserText]
    phone: Mapped[UserText]
    address: Mapped[UserText]
    tax_number: Mapped[UserText]
    turn_mail: Mapped[bool]
    mailbox: Mapped[UserText | None] = mapped_column(index=True)
