"""The address at which people reach the gateway, and the links that sign them in there."""

import ipaddress
import re

from nestbid.errors import InputError
from nestbid.runtime.settings import load_settings


def public_url() -> str | None:
    url = load_settings().public_url
    if url is not None and not re.fullmatch(r"https?://[^\s?#@/]+(/[^\s?#]*)?", url):
        raise InputError("NESTBID_PUBLIC_URL: give an address such as https://exchange.example.com")
    return url


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def sign_in_link(url: str, token: str) -> str:
    """Browsers keep a fragment to themselves, so the token reaches no server's log."""
    return f"{url.rstrip('/')}/#token={token}"
