"""The forms in which people's words are compared."""

import re
import unicodedata

ANY = "any"


def fold(text: str) -> str:
    """Any case, any width, any spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def keyword(text: str | None) -> str | None:
    """For a material or the like, so that "PA 12" is "pa-12". None means no preference."""
    key = re.sub(r"[\s_-]+", "", fold(text or "")).rstrip(".").replace("gray", "grey")
    return None if key in ("", ANY) else key
