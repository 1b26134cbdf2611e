"""Version 1 of the market's documents must open whole in every later release. The sample never changes.

It was recorded from one real scheduled auction, with its contracts, a decline and an erasure.
"""

import json
from types import SimpleNamespace

import nestbid.gateway.office.office  # noqa: F401
from nestbid.marketplace.contracts import Contract
from nestbid.marketplace.documents import Document, Version, owner_tag
from nestbid.marketplace.index import Index
from nestbid.marketplace.postings import Posting
from nestbid.marketplace.profiles import company_of
from nestbid.marketplace.requests import Request
from nestbid.marketplace.shops import Shop
from nestbid.marketplace.shops.quoting import MACHINES
from nestbid.marketplace.store import Store
from nestbid.runtime.registry import Registry
from tests.formats.test_v1 import V1
from tests.upgrade.test_home import is_within

RECORDS = [
    SimpleNamespace(**each | {"key": each["key"].encode(), "value": each["value"] and each["value"].encode()})
    for each in map(json.loads, (V1 / "market.jsonl").read_text().splitlines())
]
DOCUMENTS = [record for record in RECORDS if record.topic != "nestbid.registry"]
KINDS = {kind.KIND: kind for kind in Document.__subclasses__() if kind.__module__.startswith("nestbid.")}


def test_every_version_of_every_kind_opens_whole_and_is_found_as_before():
    versions = [(r.topic, Version.model_validate_json(r.value)) for r in DOCUMENTS if r.value]
    assert {version.kind for _, version in versions} == KINDS.keys(), "a new kind needs a sample of its own"
    for topic, version in ((topic, version) for topic, version in versions if version.body is not None):
        document = KINDS[version.kind].model_validate(version.body)
        assert is_within(version.body, document.model_dump(mode="json"))
        assert (document.TOPIC, document.tags, document.place) == (topic, version.tags, version.place)


def test_the_topics_replay_to_the_same_market():
    store = Store({}, None, Index())
    for record in DOCUMENTS:
        store.apply(record)
    requests = store.find(Request, owner_tag("buyer-acme"))
    assert [(each.id, each.state, each.amount) for each in requests] == [
        ("bracket", "won", "42.30"),
        ("cheap", "open", None),
    ]
    assert sorted(each.state for each in store.find(Contract)) == ["accepted", "declined", "received"]
    assert sum(line.amount for each in store.find(Posting, "party/buyer-acme") for line in each.lines) == 6450
    assert [company_of(store, name) for name in ("buyer-acme", "buyer-leaver")] == [
        "Müller GmbH",
        "buyer-leaver",
    ]
    [machine] = MACHINES.validate_python(store.get(Shop, "supplier-printco").machines)
    assert (machine.size_mm, machine.rates.machine_per_h) == ((300, 300, 400), 2637)


def test_the_registrys_records():
    registry = Registry()
    for record in (record for record in RECORDS if record.topic == "nestbid.registry"):
        registry.apply(record)
    assert ([*registry.hosted], [*registry.suspended]) == (["daily-2"], ["supplier-printco"])
