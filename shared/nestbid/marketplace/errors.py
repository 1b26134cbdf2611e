"""The market's refusals that have a code of their own."""

from nestbid.errors import InputError


class WrongState(InputError):
    """A change does not fit where the record stands."""


class Invalid(InputError):
    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


class RequestExists(InputError):
    """The buyer asked for a new request, and has another of that name."""
