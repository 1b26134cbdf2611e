"""The one file that a participant needs."""

import json
import os
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, ValidationError

from nestbid.auction.items import Role
from nestbid.errors import InputError
from nestbid.private_files import write_private
from nestbid.runtime.connection import Connection
from nestbid.wire.base import Message, Name, describe

_MAX_BYTES = 1_000_000


class Credentials(Message):
    participant: Name
    role: Role
    signing_key: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$", repr=False, description="Ed25519 seed")]
    kafka: Connection

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            with Path(path).open("rb") as file:
                # Given bytes, json finds the encoding and byte-order mark that an editor or a shell left.
                return cls.model_validate(json.loads(file.read(_MAX_BYTES)))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except ValidationError as error:
            raise InputError(f"{path} is not a credentials file of this release: {describe(error)}") from None
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not a credentials file: {error.msg}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{path} is not a credentials file: it is not JSON text") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        write_private(Path(path), self.model_dump_json(indent=2, exclude_none=True) + "\n")
