"""The commands that start their own Kafka."""

import json
import os
import signal
import socket
import subprocess

import psutil
import pytest

from nestbid.errors import NestbidError
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.ports import free_port
from nestbid.service_table import PORTS
from tests.support.cli import NESTBID, nestbid


def test_the_demo_plays_both_auctions_and_draws_the_winning_plates(tmp_path):
    done = nestbid("demo", "--plates", tmp_path / "plates", env={"TMPDIR": str(tmp_path)}, timeout=280)
    assert done.returncode == 0, done.stderr
    assert "Welfare is 15.00: 100.0%" in done.stdout and done.stdout.count("Welfare is") == 2
    assert list((tmp_path / "plates").glob("*.svg"))
    assert [path.name for path in tmp_path.iterdir()] == ["plates"]


def test_a_busy_port_is_named_with_the_option_that_avoids_it(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        done = nestbid("up", "--kafka-port", port, env={"NESTBID_HOME": str(tmp_path)})
    assert done.returncode == 1
    assert f"Port {port}" in done.stderr and "--kafka-port" in done.stderr


def test_a_failed_start_says_why_and_leaves_no_process(platform, tmp_path):
    before = {child.pid for child in psutil.Process().children()}
    plan = Plan(
        kafka=platform.settings, services=("clearing", "ask-intake"), variables={"NESTBID_RATE_PER_S": "x"}
    )
    (tmp_path / "platform.json").write_text(platform.home.load().model_dump_json())
    with pytest.raises(NestbidError, match="NESTBID_RATE_PER_S"), LocalPlatform(tmp_path, plan):
        pass
    assert {child.pid for child in psutil.Process().children()} == before


def test_up_keeps_its_data_and_leaves_no_process_however_it_is_stopped(tmp_path):
    env = {"NESTBID_HOME": str(tmp_path / "home é")}
    ports = ["--kafka-port", free_port(), "--metrics-port", free_port(len(PORTS)), "--port", free_port()]

    def run(*arguments):
        done = nestbid(*arguments, env=env, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def with_platform(work, stop_signal):
        command = [NESTBID, "up", *map(str, ports)]
        with subprocess.Popen(command, env=os.environ | env, stdout=subprocess.PIPE, text=True) as up:
            try:
                assert any("nestbid is up" in line for line in up.stdout)
                result = work()
            finally:
                children = psutil.Process(up.pid).children(recursive=True)
                up.send_signal(stop_signal)
            up.communicate()
        psutil.wait_procs(children, timeout=10)
        assert len(children) > 5
        assert [child for child in children if child.is_running() and child.status() != "zombie"] == []
        return result, up.returncode

    def first():
        run("participant", "add", "acme", "--role", "buyer")
        run("auction", "open", "kept")
        run("order", "place", "kept", "part", "12.5", "-c", "acme.credentials.json")
        return nestbid("up", env=env).stderr

    second_up, _ = with_platform(first, signal.SIGKILL)
    assert "already running" in second_up
    listed, exit_code = with_platform(
        lambda: run("order", "list", "kept", "--json", "-c", "acme.credentials.json"), signal.SIGINT
    )
    assert ([item["price"] for item in json.loads(listed)["items"]], exit_code) == (["12.50"], 0)
    assert "nestbid up" in nestbid("auction", "list", env=env).stderr
