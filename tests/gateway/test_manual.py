"""docs/http.md and the OpenAPI document say what the gateway does."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from nestbid.gateway.api.openapi import document
from tests.gateway.support import Api
from tests.gateway.test_access import ALL, ALLOWED, OPEN_TO_ALL
from tests.support.cli import NESTBID, nestbid
from tests.support.outside import ROOT
from tests.support.platform import operator_env

MANUAL = (ROOT / "docs" / "http.md").read_text()


def test_the_committed_openapi_document_is_current_and_served(boss):
    committed = json.loads((ROOT / "docs" / "schemas" / "openapi.json").read_text())
    assert committed == document(), "run: make schemas"
    with Api(boss.url) as stranger:
        assert stranger.ok("GET", "openapi.json") == committed


def test_the_manual_lists_every_route_and_who_may_use_it():
    rows = re.findall(r"^\| `(\w+) /v1/(\S+)` \| ([a-z, ]+) \|", MANUAL, re.MULTILINE)
    assert {
        f"{method} {path}": ALL if who == "all" else tuple(who.split(", ")) for method, path, who in rows
    } == ALLOWED | {OPEN_TO_ALL: ("anyone",)}


def test_the_manuals_auction_runs(platform, boss):
    script = re.search(r"```sh\n(.*?)```", MANUAL, re.DOTALL)[1]
    own = {"API": f"{boss.url}/v1", "PATH": f"{Path(NESTBID).parent}:{os.environ['PATH']}", "no_proxy": "*"}
    env = os.environ | operator_env(platform) | own
    done = subprocess.run(
        ["bash", "-ec", script], cwd=ROOT, env=env, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert '"watertight":true' in done.stdout and "event: standing" in done.stdout
    assert "first,1,buyer,first-buyer,gear,o1,EUR,45.00,0.00,45.00" in done.stdout


def test_the_command_makes_links_at_the_public_address_and_ends_them(platform, boss):
    env = operator_env(platform) | {"NESTBID_PUBLIC_URL": "https://exchange.example/print/"}
    with boss.admit("supplier") as shop:
        issued = json.loads(nestbid("token", "new", shop.name, "--json", env=env).stdout)
    assert issued["link"] == f"https://exchange.example/print/#token={issued['token']}"
    with Api(boss.url, issued["token"]) as api, api.events(boss.open()) as events:
        assert next(events)["data"]["participant"] == shop.name
        assert "ended: 2" in nestbid("token", "revoke", shop.name, env=env).stdout
        assert list(events) == []


@pytest.mark.parametrize("arguments", [(), ("somebody", "--operator")])
def test_the_command_needs_exactly_one_holder(arguments):
    done = nestbid("token", "new", *arguments)
    assert (done.returncode, done.stderr.strip()) == (
        2,
        "error: Give either a participant's name or --operator.",
    )
