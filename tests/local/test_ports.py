import socket
import subprocess
import sys

from nestbid.local import ports


def offer(monkeypatch, *candidates):
    remaining = iter(candidates)
    monkeypatch.setattr(ports.secrets, "choice", lambda _: next(remaining))


def unclaimed_row(length):
    """Claimed by a process that has ended."""
    code = f"from nestbid.local.ports import free_port; print(free_port({length}))"
    return int(subprocess.check_output([sys.executable, "-c", code]))


def test_a_row_is_passed_over_if_any_of_its_ports_is_in_use(monkeypatch):
    first = unclaimed_row(6)
    offer(monkeypatch, first, first + 3)
    with socket.create_server((ports.HOST, first + 2)):
        assert ports.free_port(3) == first + 3


def test_a_port_that_another_process_was_given_is_passed_over_before_its_server_starts(monkeypatch):
    code = "from nestbid.local.ports import free_port; print(free_port(2), flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], text=True, **pipes) as other:
        theirs, spare = int(other.stdout.readline()), unclaimed_row(1)
        offer(monkeypatch, theirs, theirs + 1, spare)
        assert ports.is_free(theirs)
        assert ports.free_port() == spare
        other.communicate("\n")
