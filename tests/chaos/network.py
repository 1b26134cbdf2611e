"""Relays every connection to and between the brokers, so that one process can be cut off from the rest.

As in a real partition, nothing is reset: a connection falls silent, and goes on if it outlasts the cut.
The relay is a process of its own, which takes one command on each line of its input.
"""

import asyncio
import contextlib
import functools
import subprocess
import sys

import psutil

from nestbid.local.ports import HOST, free_port

# In place of a process's id, until it is known whether a new link is of one that is cut off.
_NOT_KNOWN = 0


class Network:
    def __init__(self, process):
        self._process = process
        self.relayed = functools.cache(self._relay)

    def _relay(self, port):
        self._tell("relay", outer := free_port(), port)
        return outer

    def cut(self, pid):
        """Return how many connections fell silent."""
        return self._tell("cut", pid)

    def mend(self, pid):
        self._tell("mend", pid)

    def _tell(self, *words):
        print(*words, file=self._process.stdin, flush=True)
        return int(self._process.stdout.readline())


@contextlib.contextmanager
def relayed_network():
    command = [sys.executable, "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Network(process)
        finally:
            process.kill()


class _End(asyncio.Protocol):
    """One side of a relayed connection."""

    def __init__(self, link):
        self.link, self.transport, self.other = link, None, None

    def connection_made(self, transport):
        self.transport = transport
        transport.pause_reading()

    def data_received(self, data):
        self.other.transport.write(data)

    def connection_lost(self, _):
        self.link.close()


class _Link:
    def __init__(self, relay, port):
        self._relay, self._port = relay, port
        self.near, self._far = _End(self), _End(self)
        self.near.other, self._far.other = self._far, self.near
        self.silenced_by = set()
        self._opening = asyncio.create_task(self._open())

    @property
    def ports(self):
        return {self._port, self.near.transport.get_extra_info("peername")[1]}

    async def _open(self):
        try:
            await asyncio.get_running_loop().create_connection(lambda: self._far, HOST, self._port)
        except OSError:
            self.close()
            return
        self._relay.links.add(self)
        if self._relay.cut_off:
            self.silenced_by.add(_NOT_KNOWN)
            self._relay.new_links.put_nowait(self)
        self.update()

    def update(self):
        for end in (self.near, self._far):
            (end.transport.pause_reading if self.silenced_by else end.transport.resume_reading)()

    def close(self):
        self._relay.links.discard(self)
        for end in (self.near, self._far):
            if end.transport is not None:
                end.transport.close()


def _ports_of(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return {connection.laddr.port for connection in psutil.Process(pid).net_connections("tcp4")}
    return set()


class _Relay:
    def __init__(self):
        self.links, self.cut_off = set(), set()
        self.new_links = asyncio.Queue()

    async def _keep_identifying(self):
        """Many at once and in a thread. Listing ports is slow, and would stall every other connection."""
        while True:
            links = [await self.new_links.get()]
            links += [self.new_links.get_nowait() for _ in range(self.new_links.qsize())]
            ports = {pid: await asyncio.to_thread(_ports_of, pid) for pid in list(self.cut_off)}
            for link in (link for link in links if link in self.links):
                link.silenced_by |= {pid for pid in self.cut_off if link.ports & ports.get(pid, set())}
                link.silenced_by.remove(_NOT_KNOWN)
                link.update()

    async def relay(self, outer, port):
        await asyncio.get_running_loop().create_server(lambda: _Link(self, port).near, HOST, outer)
        return 0

    async def cut(self, pid):
        self.cut_off.add(pid)
        ports = _ports_of(pid)
        hit = [link for link in self.links if link.ports & ports]
        for link in hit:
            link.silenced_by.add(pid)
            link.update()
        return len(hit)

    async def mend(self, pid):
        self.cut_off.discard(pid)
        for link in self.links:
            link.silenced_by.discard(pid)
            link.update()
        return 0

    async def run(self):
        async with asyncio.TaskGroup() as group:
            identifying = group.create_task(self._keep_identifying())
            while line := await asyncio.to_thread(sys.stdin.readline):
                command, *numbers = line.split()
                print(await getattr(self, command)(*map(int, numbers)), flush=True)
            identifying.cancel()


if __name__ == "__main__":
    asyncio.run(_Relay().run())
