"""The manual's settings for a cluster of one's own, on a real broker with a SASL_SSL listener."""

import json

import pytest

from nestbid.client import Client, Credentials, Order
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.ports import HOST, free_port
from tests.deploy.compose import ROOT
from tests.deploy.tools import succeed, tool
from tests.support.cli import nestbid
from tests.support.platform import operator_env


def make_certificate(folder, name):
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
    succeed(
        tool("openssl"), *request, "-addext", f"subjectAltName=IP:{HOST}", "-out", certificate, "-keyout", key
    )
    return certificate, key


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """The operator's variables. All services are ready, and know only the TLS listener."""
    folder = tmp_path_factory.mktemp("tls")
    certificate, key = make_certificate(folder, "broker")
    plain, secure, controller = (f"{HOST}:{free_port()}" for _ in range(3))
    broker = {
        "listeners": f"CLIENT://{plain},TLS://{secure},CONTROLLER://{controller}",
        "advertised.listeners": f"CLIENT://{plain},TLS://{secure}",
        "controller.quorum.voters": f"1@{controller}",
        "listener.security.protocol.map": "CLIENT:SASL_PLAINTEXT,TLS:SASL_SSL,CONTROLLER:SASL_PLAINTEXT",
        "listener.name.tls.scram-sha-256.sasl.jaas.config": (
            "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        ),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": key.read_text(),
        "ssl.keystore.certificate.chain": certificate.read_text(),
    }
    variables = {
        "NESTBID_KAFKA_BOOTSTRAP": secure,
        "NESTBID_KAFKA_PROTOCOL": "SASL_SSL",
        "NESTBID_KAFKA_CA_FILE": str(certificate),
    }
    plan = Plan(kafka_port=int(plain.partition(":")[2]), broker_settings=broker, variables=variables)
    with LocalPlatform(folder / "home", plan) as platform:
        yield operator_env(platform) | variables


def operate(tls, *arguments):
    done = nestbid(*arguments, env=tls)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_an_auction_runs_over_tls(tls):
    market = ROOT / "examples/paper-example.csv"
    assert "ready for nestbid" in operate(tls, "provision")
    over_tls, in_memory = (
        json.loads(operate(tls, "run", market, "--via", v, "--json")) for v in ("kafka", "memory")
    )
    assert over_tls["winners"]
    assert over_tls["history"] == in_memory["history"]


async def test_credentials_carry_the_certificate_and_trust_no_other(tls, tmp_path):
    operate(tls, "auction", "open", "secure")
    issued = Credentials.model_validate_json(
        operate(tls, "participant", "add", "acme", "--role", "buyer", "--out", "-")
    )
    assert (issued.kafka.protocol, issued.kafka.bootstrap) == ("SASL_SSL", tls["NESTBID_KAFKA_BOOTSTRAP"])
    async with Client(issued) as client:
        assert (await client.place_orders("secure", [Order(id="gear", price="10")])).accepted

    stranger, _ = make_certificate(tmp_path, "stranger")
    refused = nestbid("auction", "list", env=tls | {"NESTBID_KAFKA_CA_FILE": str(stranger)})
    assert refused.returncode == 1
    assert "certificate" in refused.stderr
