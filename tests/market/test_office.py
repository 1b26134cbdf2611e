"""Mail, old files and erasure, on a platform of its own with a real SMTP server."""

import email
import email.policy
import re
import ssl
import subprocess

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.ports import HOST, free_port
from nestbid.operator.cluster import Cluster
from nestbid.wire import topics
from tests.gateway.support import Api, gateway_of, operator_token, problem, wait_for
from tests.market.support import Market, act
from tests.support.cli import nestbid
from tests.support.platform import operator_env


class MailServer:
    """It wants STARTTLS and a password, and gives each address in `replies` those answers first."""

    def __init__(self, folder):
        self.port, self.certificate, key = free_port(), folder / "mail.crt", folder / "mail.key"
        self.received, self.replies = [], {}
        request = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mail -addext"
        )
        files = ["-keyout", key, "-out", self.certificate]
        subprocess.run(
            [*request.split(), f"subjectAltName=IP:{HOST}", *files], check=True, capture_output=True
        )
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        self._tls.load_cert_chain(self.certificate, key)

    def start(self):
        self._controller = Controller(
            self,
            HOST,
            self.port,
            tls_context=self._tls,
            require_starttls=True,
            auth_required=True,
            authenticator=lambda *given: AuthResult(success=tuple(given[-1]) == (b"nestbid", b"open sesame")),
        )
        self._controller.start()

    def stop(self):
        self._controller.stop()

    async def handle_DATA(self, _server, _session, envelope):
        [address] = envelope.rcpt_tos
        if self.replies.get(address):
            return self.replies[address].pop(0)
        self.received.append(
            (address, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"

    def to(self, member):
        return [message for address, message in self.received if address == member.details["email"]]


@pytest.fixture(scope="module")
def smtp(tmp_path_factory):
    server = MailServer(tmp_path_factory.mktemp("smtp"))
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def platform(tmp_path_factory, smtp):
    settings = {"SMTP_HOST": HOST, "SMTP_PORT": smtp.port, "SMTP_SECURITY": "starttls"}
    settings |= {"SMTP_CA_FILE": smtp.certificate, "SMTP_USERNAME": "nestbid", "SMTP_PASSWORD": "open sesame"}
    settings |= {"MAIL_FROM": "Print Exchange <exchange@example.com>", "KEEP_FILES_DAYS": 0}
    plan = Plan(
        variables={f"NESTBID_{name}": str(value) for name, value in settings.items()},
        broker_settings={"log.cleaner.backoff.ms": "200"},
    )
    with LocalPlatform(tmp_path_factory.mktemp("platform"), plan) as running:
        yield running


@pytest.fixture(scope="module")
def boss(platform):
    with Api(gateway_of(platform).url, operator_token(platform)) as api:
        yield api


def restart(platform, service):
    [process] = platform.replicas(service)
    process.send(15)
    process.wait(15)
    process.start()
    platform.wait_until_ready()


def test_a_sign_in_link_comes_by_mail_once_and_only_to_a_member(market, smtp):
    buyer, gone = market.buyer(), market.buyer()
    market.boss.ok("DELETE", f"participants/{gone.name}")
    smtp.replies[buyer.details["email"]] = ["451 Come back later"]
    with Api(market.boss.url) as stranger:
        for address in (
            "nobody@example.com",
            "no address",
            gone.details["email"],
            buyer.details["email"].upper(),
        ):
            response = stranger.post(
                "sign-in-links", json={"email": address}, headers={"Host": "evil.example"}
            )
            assert (response.status_code, response.content) == (202, b"")
    [message] = wait_for(lambda: smtp.to(buyer))
    url, token = re.search(r"(\S+)/#token=(\S+)", message.get_content()).groups()
    with Api(url, token) as signed_in:
        assert (url, signed_in.ok("GET", "me")["participant"]) == (market.boss.url, buyer.name)
    assert message["From"] == "Print Exchange <exchange@example.com>" and smtp.to(gone) == []


@pytest.mark.parametrize(
    "address", ["a@example.com, b@example.com", "a@example.com\r\nBcc: b@example.com", "a"]
)
def test_a_profile_takes_one_plain_address(boss, address):
    assert problem(boss.put("profile", json={"email": address})) == (422, "malformed")


def test_mail_outlasts_a_restart_and_old_files_go(platform, market, smtp):
    buyer, shop = market.buyer(), market.shop(details={"company": "<b>Müller</b> =?utf-8?q?x?="})
    work, kept = market.uploaded(buyer), market.uploaded(buyer, 40)
    market.request(buyer, **work)
    market.request(buyer, "waiting", "0.01", **kept)
    smtp.stop()
    market.run()
    contract, words = buyer.ok("GET", "requests/part")["contract"], "Hi\r\n.\r\nBcc: x@example.com\n<i>ü</i>"
    for party, action, fields in (
        (shop, "accept", {}),
        (shop, "ship", {"text": words}),
        (buyer, "receive", {}),
    ):
        act(party, contract, action, **fields)
    assert market.boss.ok("GET", "overview")["letters_waiting"] == 5
    restart(platform, "gateway")
    smtp.start()
    wait_for(lambda: market.boss.ok("GET", "overview")["letters_waiting"] == 0)
    result, _, shipped = smtp.to(buyer)
    assert "The shop is <b>Müller</b> =?utf-8?q?x?=." in result.get_content()
    assert (shipped.get_content_type(), shipped["Bcc"], len(smtp.to(shop))) == ("text/plain", None, 2)
    assert "\n".join(f"  > {line}" for line in words.splitlines()) in shipped.get_content().replace("\r", "")

    wait_for(lambda: buyer.ok("GET", f"contracts/{contract}")["files"] == 0)
    assert {path.stem for path in (platform.home.path / "files/v1" / buyer.name).iterdir()} == {
        *kept["files"]
    }


def test_erasure_reaches_kafkas_disks_and_the_auction_still_audits(platform, boss):
    with Market(boss, platform.home.path) as market:
        buyer, shop = market.buyer(company="Zyxwv Werke"), market.shop(machine_rate=23.917)
        market.request(buyer, "Qponm bracket", "4391.73", note="Lkjih note", **market.uploaded(buyer))
        auction = market.run().partition("/")[2]
        contract = buyer.ok("GET", "requests/Qponm bracket")["contract"]
        act(buyer, contract, "message", text="Gfedc message")
        act(shop, contract, "message", text="the shop's own words")
        owed = shop.ok("GET", "statement")["totals"]
    secrets = ["Zyxwv", "Qponm", "4391.73", "Lkjih", "Gfedc", buyer.details["email"]]

    def on_disk(wanted):
        found = subprocess.run(["grep", "-rhoaF", "\n".join(wanted), platform.home.path], capture_output=True)
        return set(found.stdout.decode().splitlines())

    assert on_disk(secrets) == set(secrets)
    assert problem(boss.post(f"participants/{buyer.name}/erasure")) == (409, "wrong_state")
    boss.ok("DELETE", f"participants/{buyer.name}")
    for _ in range(2):
        boss.ok("POST", f"participants/{buyer.name}/erasure")
    left = boss.ok("GET", f"contracts/{contract}")
    assert [each.get("text") for each in left["events"]] == [None, "the shop's own words"]
    assert (left["buyer"]["company"], left["files"]) == ("", 0)
    assert boss.ok("GET", f"participants/{shop.name}/statement")["totals"] == owed
    cluster = Cluster(platform.settings.connection(), 1, allow_no_authorizer=False)
    assert topics.inbox(buyer.name) not in cluster.shapes()
    assert not (platform.home.path / "files/v1" / buyer.name).exists()

    # The waits of an hour and of ten minutes become fractions of a second. Each write stands for the nudge.
    waits = {"segment.ms": "100", "min.compaction.lag.ms": "100", "max.compaction.lag.ms": "500"}
    cluster.set_topic_settings(
        dict.fromkeys((topics.MANDATES, topics.OFFICE), waits | {"file.delete.delay.ms": "0"})
    )
    writes = iter(range(10**6))

    def is_gone():
        boss.ok("PUT", "profile", {"company": str(number := next(writes))})
        boss.ok("PUT", "materials", {"materials": [{"name": f"M{number}"}]})
        return not on_disk(secrets)

    wait_for(is_gone)
    assert on_disk(["23.917"]) and nestbid("audit", auction, env=operator_env(platform)).returncode == 0
    restart(platform, "gateway")
    assert boss.ok("GET", f"contracts/{contract}") == left
