"""The base of every table, and the types of their columns."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import TypeAdapter
from sqlalchemy import JSON, BigInteger, CheckConstraint, Dialect, ForeignKey, Integer, MetaData, String, Text
from sqlalchemy.orm import DeclarativeBase, InstrumentedAttribute, MappedAsDataclass, mapped_column
from sqlalchemy.types import TypeDecorator

# What a user wrote, or has to keep secret. PostgreSQL keeps no samples of it among its statistics.
UserText = Annotated[str, mapped_column(Text)]
# Ids sort by their bytes, whatever the database's locale.
_ID = String().with_variant(String(collation="C"), "postgresql")
# SQLite numbers only a column of this name.
SERIAL = BigInteger().with_variant(Integer(), "sqlite")


class Table(MappedAsDataclass, DeclarativeBase, eq=False, repr=False):
    type_annotation_map = {int: BigInteger, str: _ID}
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_key",
            "ix": "%(table_name)s_by_%(column_0_N_name)s",
            "uq": "%(table_name)s_one_%(column_0_N_name)s",
            "fk": "%(table_name)s_has_%(column_0_N_name)s",
            "ck": "%(table_name)s_%(constraint_name)s",
        }
    )


def columns_of(row: Table) -> dict[str, Any]:
    return {name: getattr(row, name) for name in row.__mapper__.columns.keys()}  # noqa: SIM118


class Json(TypeDecorator[Any]):
    """A value that is only ever read whole, checked against its type."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def __init__(self, kind: Any) -> None:
        super().__init__()
        self.kind = kind
        self._adapter: TypeAdapter[Any] = TypeAdapter(kind)

    def process_bind_param(self, value: Any, _: Dialect) -> Any:
        return None if value is None else self._adapter.dump_python(value, mode="json", exclude_none=True)

    def process_result_value(self, value: Any, _: Dialect) -> Any:
        return None if value is None else self._adapter.validate_python(value)


def refers_to(column: InstrumentedAttribute[str] | str) -> ForeignKey:
    """It is checked at the commit, so a step may add its rows in any order."""
    return ForeignKey(column, deferrable=True, initially="DEFERRED")


def one_of(column: str, values: Iterable[str]) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", f"known_{column}")
