"""A real PostgreSQL on loopback, from the programs that the system has installed."""

import contextlib
import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
import psycopg

from nestbid.local.ports import HOST, free_port
from nestbid.local.process import Process


def postgres_programs():
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))
    found = shutil.which("initdb", path=os.pathsep.join([*map(str, reversed(folders)), os.environ["PATH"]]))
    assert found, "These tests need PostgreSQL 15 or later. On Debian: apt-get install postgresql"
    return Path(found).resolve().parent


class PostgresServer(Process):
    """`port` is where it listens, and `data` its folder. Killing it takes its connections' processes too."""

    def __init__(self, folder, data, settings):
        self.bin, self.data, self.port, self._password = (
            postgres_programs(),
            data,
            free_port(),
            secrets.token_hex(12),
        )
        # PostgreSQL refuses to run as root.
        self._as_user = []
        if os.geteuid() == 0:
            user = pwd.getpwnam("nobody")
            os.chown(data.parent, user.pw_uid, user.pw_gid)
            ids = (f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}")
            self._as_user = ["setpriv", *ids, "--clear-groups", "--pdeathsig=keep"]
        own = {"listen_addresses": HOST, "port": self.port, "unix_socket_directories": "", **settings}
        options = (f"--{name}={value}" for name, value in own.items())
        command = [*self._as_user, self.bin / "postgres", "-D", data, *options]
        command[0] = shutil.which(command[0])
        super().__init__("postgres", list(map(str, command)), folder / "postgres.log")

    def create(self):
        (secret := self.data.with_name("password")).write_text(self._password)
        secret.chmod(0o644)
        options = ("--username=postgres", f"--pwfile={secret}", "--auth=scram-sha-256", "--no-sync")
        command = [*self._as_user, self.bin / "initdb", *options, "--encoding=UTF8", "--locale=C", self.data]
        subprocess.run(command, check=True, capture_output=True, cwd="/")

    def url(self, database="postgres"):
        return f"postgresql://postgres:{self._password}@{HOST}:{self.port}/{database}"

    def new_database(self, options=""):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {(name := f'market_{secrets.token_hex(4)}')} {options}")
        return self.url(name)

    def is_ready(self):
        try:
            psycopg.connect(self.url(), connect_timeout=2).close()
        except psycopg.OperationalError:
            return False
        return True

    def wait_until_ready(self):
        deadline = time.monotonic() + 60
        while not self.is_ready():
            assert self.running and time.monotonic() < deadline, self.last_words()
            time.sleep(0.05)

    def send_to_all(self, number):
        """To the server and to each process that it has started, as a fault of its machine would."""
        if (pid := self.pid) is None:
            return []
        # Stopped first, so that it starts no other meanwhile.
        self.send(signal.SIGSTOP)
        children = psutil.Process(pid).children()
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.send_signal(number)
        self.send(number)
        return children

    def kill(self):
        children = self.send_to_all(signal.SIGKILL)
        super().kill()
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.01)


@contextlib.contextmanager
def postgres_server(folder, **settings):
    """Its log goes into `folder`. Its data lies elsewhere, since root's folders are closed to its user."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="nestbid-postgres-") as own:
        server = PostgresServer(folder, Path(own) / "data", settings)
        server.create()
        server.start()
        try:
            server.wait_until_ready()
            yield server
        finally:
            server.send_to_all(signal.SIGCONT)
            server.send(signal.SIGQUIT)
            server.wait(30)
