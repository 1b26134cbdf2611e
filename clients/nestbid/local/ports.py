"""Loopback ports for the local platform."""

import atexit
import contextlib
import errno
import secrets
import socket

from nestbid.errors import NestbidError

HOST = "127.0.0.1"
# Below the range from which kernels give ports to outgoing connections, which could take one first.
_RANGE = range(15_000, 32_000)
_claims = contextlib.ExitStack()
atexit.register(_claims.close)


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return True


def free_port(in_a_row: int = 1) -> int:
    """The first of that many free ports. While this process lives, no call in any process repeats them."""
    while True:
        first = secrets.choice(_RANGE)
        if _claim(range(first, first + in_a_row)):
            return first


def _claim(ports: range) -> bool:
    """Holding its UDP twin marks a port as taken, also before its server starts and while that restarts."""
    with contextlib.ExitStack() as held:
        try:
            for port in ports:
                held.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind((HOST, port))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            return False
        if not all(map(is_free, ports)):
            return False
        _claims.enter_context(held.pop_all())
    return True


def require_free(port: int, purpose: str, option: str) -> None:
    if not is_free(port):
        raise NestbidError(
            f"Port {port}, for {purpose}, is in use. Stop what uses it, or choose another with {option}."
        )
