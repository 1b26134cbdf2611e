"""The services as child processes of a local platform."""

import http.client
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from nestbid.local.ports import HOST
from nestbid.local.process import Process

# They may be the administrator's, and each service gets its own.
_NOT_INHERITED = ("NESTBID_KAFKA_", "NESTBID_DATABASE_")


class ServiceProcess(Process):
    def __init__(
        self, service: str, replica: int, port: int, logs: Path, variables: Mapping[str, str]
    ) -> None:
        name = service if replica == 1 else f"{service}-{replica}"
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(_NOT_INHERITED)}
        env = {**inherited, **variables, "NESTBID_HTTP_HOST": HOST, "NESTBID_HTTP_PORT": str(port)}
        super().__init__(
            name, [sys.executable, "-P", "-m", "nestbid.cli", "serve", service], logs / f"{name}.log", env
        )
        self.service = service
        self.port = port

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    def is_ready(self) -> bool:
        # Not urllib, which would send this through a proxy named in the environment.
        connection = http.client.HTTPConnection(HOST, self.port, timeout=2)
        try:
            connection.request("GET", "/readyz")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()
