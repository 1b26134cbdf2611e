"""A profile's fields, and the form of an email address."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from nestbid.marketplace.texts import Line, Text
from nestbid.wire.base import Strict

# No participant's name has an "@".
OPERATOR = "@operator"
_ADDRESS = re.compile(
    r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", re.I | re.A
)


def mailbox(email: str) -> str:
    """The address as SMTP takes it. Raises ValueError."""
    name, _, domain = email.rpartition("@")
    try:
        address = f"{name}@{domain.encode('idna').decode()}"
    except UnicodeError:
        address = ""
    # "=?" would start an encoded word, which can hide anything.
    if not _ADDRESS.fullmatch(address) or "=?" in address:
        raise ValueError("give one address, such as anna@example.com")
    return address


Email = Annotated[Line, AfterValidator(lambda email: email and mailbox(email) and email)]


class Details(Strict):
    company: Line = ""
    contact: Line = ""
    email: Email = ""
    phone: Line = ""
    address: Annotated[Text, Field(description="Where parts are delivered")] = ""
    tax_number: Line = ""


class ProfileFields(Details):
    turn_mail: Annotated[bool, Field(description="Send mail when an auction waits for you")] = True
