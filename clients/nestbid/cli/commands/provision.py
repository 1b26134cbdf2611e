"""nestbid provision"""

import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.cli.output import OPERATE, say
from nestbid.errors import InputError
from nestbid.service_table import SERVICES, kafka_user

if TYPE_CHECKING:
    from nestbid.runtime.settings import Settings


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(provision)


def provision(
    folder: Annotated[
        Path | None,
        typer.Option(
            "--service-passwords",
            metavar="FOLDER",
            help="Give each service a Kafka user, with the password in FOLDER/SERVICE/password. "
            "Missing ones are made.",
        ),
    ] = None,
    services_password_file: Annotated[
        Path | None,
        typer.Option(help="Create nestbid.services, one user for all core services, with this password."),
    ] = None,
    retire_shared_user: Annotated[
        bool, typer.Option("--retire-shared-user", help="Shut nestbid.services out.")
    ] = False,
    no_gateway: Annotated[
        bool, typer.Option("--no-gateway", help="Stop deadlines waiting for a gateway, until one starts.")
    ] = False,
) -> None:
    """Create, check and repair the platform's topics and ACLs on its Kafka cluster."""
    from nestbid.local.home import find_platform
    from nestbid.operator import provision as provisioning
    from nestbid.operator.grants import SHARED_USER
    from nestbid.runtime.settings import load_settings

    if retire_shared_user and services_password_file:
        raise InputError("Give either --services-password-file or --retire-shared-user.")
    settings = find_platform() or load_settings()
    settings.connection()
    passwords = {kafka_user(name): _own_password(folder / name) for name in SERVICES} if folder else {}
    if services_password_file:
        passwords[SHARED_USER] = _read_password(services_password_file, "--services-password-file")
    platform = provisioning.provision(settings, passwords, say, retire_shared_user)
    if no_gateway:
        _forget_gateway(settings)
    say(f"Kafka at {settings.kafka_bootstrap} is ready for nestbid, with {platform.partitions} partitions.")


def _own_password(folder: Path) -> str:
    from nestbid.private_files import write_private

    try:
        if not (folder / "password").exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_private(folder / "password", secrets.token_hex(24))
    except OSError as error:
        raise InputError(f"--service-passwords: {folder} cannot be written: {error.strerror}") from None
    return _read_password(folder / "password", "--service-passwords")


def _read_password(path: Path, option: str) -> str:
    from nestbid.runtime.settings import read_setting_file

    if not (password := read_setting_file(path, option)):
        raise InputError(f"{option}: {path} is empty")
    return password


def _forget_gateway(settings: "Settings") -> None:
    from nestbid.operator.operator import with_operator
    from nestbid.wire.registry import GatewayRecord, tombstone

    with_operator(settings, lambda operator: operator.publisher.send([tombstone(GatewayRecord())]))
