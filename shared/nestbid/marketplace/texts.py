"""The forms of what users write."""

from typing import Annotated

from pydantic import StringConstraints

LINE_PATTERN, TEXT_PATTERN = r"^[^\x00-\x1f\x7f-\x9f]*$", r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]*$"
Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200, pattern=LINE_PATTERN)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2_000, pattern=TEXT_PATTERN)]
