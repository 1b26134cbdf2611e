"""Limits, rates and personal data stay where the manual says."""

import pytest

from nestbid.operator.layout import platform_topics
from nestbid.service_table import SERVICES, kafka_user
from nestbid.wire import topics
from tests.market.support import act, box, letters
from tests.support.cli import nestbid
from tests.support.platform import fetch, operator_env
from tests.support.raw import all_values, readable_topics


def test_limits_rates_and_details_are_in_their_own_topics_alone(platform, market, tmp_path):
    boss, buyer, loser = market.boss, market.buyer(company="Zyxwv Werke", tax_number="DE4711"), market.buyer()
    shop, other_shop = (
        market.shop(machine_rate=23.917),
        market.shop(machine_rate=99, details={"phone": "555 0199"}),
    )
    market.request(buyer, "secret name", "4391.73", note="a secret note")
    market.request(loser, limit="17.83", job=box(200))
    auction = market.run()
    contract = buyer.ok("GET", "requests/secret name")["contract"]
    act(shop, contract, "message", text="a secret message")
    market.letter(buyer, "message")
    prices = ["4391.73", "439173", '"17.83"', "23.917", "23917/10"]
    personal = [
        "Zyxwv",
        "DE4711",
        f"{buyer.name}@",
        "secret name",
        "secret note",
        "secret message",
        "555 0199",
    ]

    def stored(*names):
        places = [(t.name, n) for t in platform_topics(4) if t.name in names for n in range(t.partitions)]
        places += [(name, 0) for name in names if name.startswith(topics.INBOX_PREFIX)]
        return b"\n".join(all_values(platform.settings.connection(), places)).decode(errors="replace")

    mandates, office = stored(topics.MANDATES), stored(topics.OFFICE)
    assert all(secret in mandates for secret in ("4391.73", '"17.83"', "23.917"))
    assert all(secret in office for secret in personal)
    others = {topic.name for topic in platform_topics(4)} - {topics.MANDATES, topics.OFFICE}
    export = tmp_path / "audit.jsonl"
    assert (
        nestbid("audit", auction.partition("/")[2], "--out", export, env=operator_env(platform)).returncode
        == 0
    )
    elsewhere = [
        stored(*others, *(topics.inbox(each.name) for each in market.members)),
        export.read_text(),
        *(path.read_text() for path in (platform.home.path / "logs").iterdir()),
        *(fetch(service, "/metrics") for service in platform.services),
    ]
    assert [secret for secret in prices + personal for text in elsewhere if secret in text] == []

    pages = ("overview", "contracts", "totals", f"{auction}/report", f"{auction}/settlement")
    seen = [office, *(boss.get(page).text for page in pages), *map(str, letters(market.home, shop))]
    assert [secret for secret in prices for text in seen if secret in text] == []
    for outsider in (loser, other_shop):
        pages = ("contracts", "statement", f"contracts/{contract}", f"{auction}/standing")
        text = " ".join(
            [*(outsider.get(page).text for page in pages), *map(str, letters(market.home, outsider))]
        )
        assert [fact for fact in (buyer.name, shop.name, *personal[:-1]) if fact in text] == []


@pytest.mark.parametrize("service", SERVICES)
def test_only_the_services_that_need_them_can_read_those_topics(platform, service):
    own = {"username": kafka_user(service), "password": platform.home.load().password_of(service)}
    readable = readable_topics(platform.settings.connection().model_copy(update=own))
    expected = {"gateway": {topics.MANDATES, topics.OFFICE}, "hosted-proxy": {topics.MANDATES}}
    assert readable & {topics.MANDATES, topics.OFFICE} == expected.get(service, set())
    assert service != "hosted-proxy" or not readable & {
        topics.LOG,
        topics.RESULTS,
        topics.ORDERS,
        topics.ASKS,
    }
