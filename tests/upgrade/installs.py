"""The release and today's code, each used from outside through its own command and Python."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from nestbid.local.ports import free_port
from nestbid.service_table import PORTS
from tests.support.outside import ROOT


@dataclass(frozen=True)
class Install:
    source: Path
    python: Path

    def command(self, *arguments):
        return [str(self.python.with_name("nestbid")), *map(str, arguments)]


TODAY = Install(ROOT, Path(sys.executable))


def released():
    assert "RELEASE_FOLDER" in os.environ, "Run these with `make check-upgrade`, which installs the release."
    folder = Path(os.environ["RELEASE_FOLDER"]).resolve()
    return Install(folder, folder / ".venv/bin/python")


class Site:
    """One home with fixed ports, and a folder for its users' files."""

    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"
        self.kafka_port, self._port, self._metrics_port = free_port(), free_port(), free_port(len(PORTS))
        self.url = f"http://127.0.0.1:{self._port}"
        self._options = {"env": os.environ | {"NESTBID_HOME": str(self.home)}, "cwd": folder, "text": True}

    @contextlib.contextmanager
    def up(self, install):
        ports = ("--kafka-port", self.kafka_port, "--port", self._port, "--metrics-port", self._metrics_port)
        with self.start(install.command("up", *ports), signal.SIGINT) as process:
            assert any("nestbid is up" in line for line in process.stdout)
            yield

    @contextlib.contextmanager
    def start(self, command, stop=signal.SIGKILL):
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, **self._options) as process:
            try:
                yield process
            finally:
                process.send_signal(stop)

    def run(self, install, *arguments):
        done = subprocess.run(install.command(*arguments), capture_output=True, timeout=180, **self._options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def json(self, install, *arguments):
        return json.loads(self.run(install, *arguments, "--json"))
