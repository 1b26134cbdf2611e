"""Both backup scripts, on folders. A stand-in for the `docker` command runs the job and notes the rest."""

import io
import os
import shutil
import subprocess
import tarfile

import pytest

from tests.deploy.compose import ROOT

DOCKER = """#!/bin/sh
case "$*" in
"compose run --rm -T backup "*) shift 5; exec sh "$JOB" "$VOLUMES" "$@" ;;
*) echo "$*" >>"$VOLUMES/../calls" ;;
esac
"""
WITHOUT_DATABASE = {
    "admin-secret/password": b"secret",
    "kafka-data/meta.properties": b"id",
    "kafka-data/.kafka_cleanshutdown": b"",
    "kafka-data/log-0/0.log": os.urandom(200_000),
    "gateway-data/files/part.stl": b"solid",
}
DATA = WITHOUT_DATABASE | {"postgres-secret/password": b"other", "postgres-data/cluster/PG_VERSION": b"15"}


class Host:
    def __init__(self, folder):
        self.folder, self.volumes = folder, folder / "volumes"
        for name, content in DATA.items():
            (self.volumes / name).parent.mkdir(parents=True, exist_ok=True)
            (self.volumes / name).write_bytes(content)
        (folder / "deploy").mkdir()
        shutil.copy(ROOT / "deploy/backup.sh", folder / "deploy")
        (folder / "docker").write_text(DOCKER)
        (folder / "docker").chmod(0o755)
        paths = {"JOB": str(ROOT / "deploy/image/backup.sh"), "VOLUMES": str(self.volumes)}
        self._env = paths | {"PATH": f"{folder}:{os.defpath}"}

    def run(self, *command, stdin=b""):
        return subprocess.run(command, env=self._env, cwd=self.folder, input=stdin, capture_output=True)

    def backup(self, *arguments):
        return self.run("sh", "deploy/backup.sh", *arguments)

    def job(self, *arguments, stdin=b""):
        return self.run("docker", "compose", "run", "--rm", "-T", "backup", *arguments, stdin=stdin)

    def data(self):
        return {
            str(p.relative_to(self.volumes)): p.read_bytes() for p in self.volumes.rglob("*") if p.is_file()
        }

    def calls(self):
        return (self.folder / "calls").read_text().splitlines() if (self.folder / "calls").exists() else []


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


def test_a_backup_is_private_and_is_restored_over_later_data_which_is_kept(host):
    assert host.backup("save").returncode == 0
    [archive] = (host.folder / "backups").iterdir()
    assert archive.stat().st_mode & 0o077 == 0
    (host.volumes / "kafka-data/.kafka_cleanshutdown").unlink()
    (host.volumes / "gateway-data/later").write_text("new")

    done = host.backup("restore", archive)
    assert done.returncode == 0, done.stderr
    assert host.data() == DATA
    [replaced] = (host.folder / "backups").glob("replaced-*")
    with tarfile.open(replaced) as kept:
        assert "gateway-data/later" in kept.getnames()
    assert host.calls() == ["compose --profile demo stop", "compose up --detach --wait"] * 2


def test_a_save_that_fails_or_finds_its_name_taken_leaves_the_last_backup_alone(host):
    assert host.backup("save", "last.tar.gz").returncode == 0
    last = (host.folder / "last.tar.gz").read_bytes()
    assert b"exists already" in host.backup("save", "last.tar.gz").stderr
    (host.volumes / "kafka-data/.kafka_cleanshutdown").unlink()
    refused = host.backup("save", "next.tar.gz")
    assert refused.returncode == 1 and b"Kafka is running" in refused.stderr
    assert [path.read_bytes() for path in host.folder.glob("*.tar.gz*")] == [last]
    assert host.calls()[-1] == "compose up --detach --wait"


def test_a_running_database_is_not_saved(host):
    (host.volumes / "postgres-data/cluster/postmaster.pid").write_text("1")
    refused = host.job("save")
    assert refused.returncode == 1 and b"PostgreSQL is running" in refused.stderr


def test_a_database_is_not_restored_without_its_password(host):
    archive = archive_of(host, *(name for name in DATA if name != "postgres-secret/password"))
    refused = host.job("restore", "--replace", stdin=archive)
    assert refused.returncode == 1 and b"lacks postgres-secret/password" in refused.stderr
    assert host.data() == DATA


def archive_of(host, *names):
    return subprocess.check_output(["tar", "--create", "--gzip", "--file=-", *names], cwd=host.volumes)


def other_archive():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("holiday.jpg"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: good[: len(good) // 2],
        lambda good: good[:-4],
        lambda good: good[:100_000] + b"flipped" + good[100_007:],
        lambda _: b"",
        lambda _: other_archive(),
    ],
    ids=["half", "no-trailer", "flipped", "empty", "other"],
)
def test_a_bad_archive_changes_nothing_and_a_good_one_can_follow(host, damage):
    good = host.job("save").stdout
    (host.folder / "bad.tar.gz").write_bytes(damage(good))
    refused = host.backup("restore", "bad.tar.gz")
    assert refused.returncode == 1 and b"Nothing was changed" in refused.stderr
    assert host.job("restore", "--replace", stdin=damage(good)).returncode == 1
    assert (host.data(), host.calls()) == (DATA, [])

    for volume in host.volumes.iterdir():
        shutil.rmtree(volume)
        volume.mkdir()
    assert host.job("restore", stdin=damage(good)).returncode == 1
    assert host.job("restore", stdin=good).returncode == 0
    assert host.data() == DATA


@pytest.mark.parametrize("retired", [[], ["services-secret"]], ids=["second", "first"])
def test_an_earlier_releases_archive_is_restored_and_leaves_no_database(host, retired):
    (host.volumes / "services-secret").mkdir()
    (host.volumes / "services-secret/password").write_text("shared")
    released = archive_of(host, "admin-secret", "gateway-data", "kafka-data", *retired)
    shutil.rmtree(host.volumes / "services-secret")
    (host.folder / "released.tar.gz").write_bytes(released)

    done = host.backup("restore", "released.tar.gz")
    assert done.returncode == 0, done.stderr
    assert host.data() == WITHOUT_DATABASE
    assert list((host.volumes / "postgres-data").iterdir()) == []
    [replaced] = (host.folder / "backups").glob("replaced-*")
    assert host.job("restore", "--replace", stdin=replaced.read_bytes()).returncode == 0
    assert host.data() == DATA


@pytest.mark.parametrize(
    "name", ["backup.tar.gz", "backups/nestbid-1.tar.gz.x1Y2z3", "passwords/clearing/password"]
)
def test_git_ignores_what_holds_secrets(name):
    assert subprocess.run(["git", "check-ignore", "--quiet", name], cwd=ROOT).returncode == 0
