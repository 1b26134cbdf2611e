"""Keeps users' text as text in the XML files that a quote writes."""

import re

_NOT_XML = re.compile(r"[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def xml_text(text: str) -> str:
    """Without the characters that XML cannot hold even when they are escaped."""
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
