"""The folder in which a local platform keeps its data, and through which commands find it."""

import base64
import fcntl
import hmac
import secrets
import shutil
from pathlib import Path
from typing import IO

from pydantic import Field, SecretStr, ValidationError

from nestbid.errors import InputError, NestbidError
from nestbid.private_files import write_private
from nestbid.runtime.settings import Settings, load_settings
from nestbid.wire.base import Message, describe

_FULL_BELOW_BYTES = 100 * 10**6


class HomeState(Message):
    cluster_id: str = Field(
        default_factory=lambda: base64.urlsafe_b64encode(b"n" + secrets.token_bytes(15))[:22].decode()
    )
    admin_user: str = "admin"
    admin_password: str = Field(default_factory=lambda: secrets.token_hex(24), repr=False)
    services_password: str = Field(default_factory=lambda: secrets.token_hex(24), repr=False)
    bootstrap: str = ""

    def password_of(self, service: str) -> str:
        return hmac.digest(self.services_password.encode(), service.encode(), "sha256").hex()

    def applied_to(self, settings: Settings) -> Settings:
        """The operator's settings for this platform, whatever the environment says about another cluster."""
        defaults = {n: f.default for n, f in Settings.model_fields.items() if n.startswith("kafka_")}
        own = {
            "kafka_bootstrap": self.bootstrap,
            "kafka_username": self.admin_user,
            "kafka_password": SecretStr(self.admin_password),
        }
        return settings.model_copy(update=defaults | own)


class Home:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()
        self._state_file = self.path / "platform.json"

    def lock(self) -> IO[str]:
        """Claim the folder for as long as the returned file is open."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Kafka's own files are readable by all, and they hold every bid.
            self.path.chmod(0o700)
            (self.path / "logs").mkdir(exist_ok=True)
            lock = (self.path / "lock").open("w")
        except OSError as error:
            raise NestbidError(
                f"Cannot use {self.path}: {error.strerror}. Set NESTBID_HOME to another folder."
            ) from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            raise NestbidError(
                f"A platform is already running in {self.path}. Stop it, or set NESTBID_HOME."
            ) from None
        return lock

    def disk_warning(self) -> str | None:
        free_bytes = shutil.disk_usage(self.path).free
        if free_bytes >= _FULL_BELOW_BYTES:
            return None
        return (
            f"The disk of {self.path} is full, with {free_bytes // 10**6} MB free. "
            "Kafka stops when it cannot write, so make room."
        )

    def is_running(self) -> bool:
        try:
            with (self.path / "lock").open() as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except OSError:
            return False
        return False

    def load(self) -> HomeState:
        """The stored state, or a new one with fresh secrets."""
        if not self._state_file.exists():
            return HomeState()
        try:
            return HomeState.model_validate_json(self._state_file.read_bytes())
        except ValidationError as error:
            raise InputError(
                f"{self._state_file} is damaged or from a later release: {describe(error)}"
            ) from None

    def save(self, state: HomeState) -> None:
        write_private(self._state_file, state.model_dump_json(indent=2) + "\n")


def find_platform() -> Settings | None:
    """The operator's settings for the configured cluster, or else for a running `nestbid up`."""
    settings = load_settings()
    if settings.kafka_bootstrap is not None:
        return settings
    home = Home(settings.home)
    return home.load().applied_to(settings) if home.is_running() else None


def require_platform() -> Settings:
    if settings := find_platform():
        return settings
    raise NestbidError("No platform is running. Start one with `nestbid up`, or set NESTBID_KAFKA_BOOTSTRAP.")
