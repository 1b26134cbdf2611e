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
    from nestbid.wire.topics import Outgoing


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(provision)


def provision(
    folder: Annotated[
        Path | None,
        typer.Option(
            "--service-passwords",
            metavar="FOLDER",
            help="Give each service a Kafka user and a role, with the password in FOLDER/SERVICE/password. "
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
    forget_database: Annotated[
        bool, typer.Option("--forget-database", help="Let the market start anew, if its database is lost.")
    ] = False,
) -> None:
    """Create, check and repair the platform's topics and ACLs, and on PostgreSQL its tables and roles."""
    from nestbid.local.home import find_platform
    from nestbid.operator import provision as provisioning
    from nestbid.operator.grants import SHARED_USER
    from nestbid.runtime.settings import load_settings
    from nestbid.wire.registry import DatabaseRecord, GatewayRecord, registry_record, tombstone

    if retire_shared_user and services_password_file:
        raise InputError("Give either --services-password-file or --retire-shared-user.")
    settings = find_platform() or load_settings()
    settings.connection()
    by_service = {name: _own_password(folder / name) for name in SERVICES} if folder else {}
    passwords = {kafka_user(name): password for name, password in by_service.items()}
    if services_password_file:
        passwords[SHARED_USER] = _read_password(services_password_file, "--services-password-file")
    platform = provisioning.provision(settings, passwords, say, retire_shared_user)
    if no_gateway:
        _register(settings, tombstone(GatewayRecord()))
    if forget_database:
        _register(settings, registry_record(DatabaseRecord(is_lost=True)))
        say(
            "At its next start, `market` accepts an empty database. Schedules, requests, machines, profiles, "
            "contracts and statements then start from nothing."
        )
    say(f"Kafka at {settings.kafka_bootstrap} is ready for nestbid, with {platform.partitions} partitions.")
    if settings.database_url is not None:
        from nestbid.marketplace.setup import provision_database

        provision_database(settings, by_service, say)
        say("So is the database.")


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


def _register(settings: "Settings", record: "Outgoing") -> None:
    from nestbid.operator.operator import with_operator

    with_operator(settings, lambda operator: operator.publisher.send([record]))
