"""What version 1 stored must open whole in every later release. The files in v1/ never change.

They were recorded from one real auction, with their secrets overwritten.
"""

import json
from pathlib import Path
from types import SimpleNamespace

from nestbid.clearing.outbox import records_for
from nestbid.client import Catalogue, Credentials, Role
from nestbid.intake.validation import validate
from nestbid.ledger.reports import report
from nestbid.local.home import Home
from nestbid.notification.webhooks import Webhooks
from nestbid.runtime.logbook import fold
from nestbid.runtime.registry import Registry
from nestbid.wire import topics
from nestbid.wire.announcements import ANNOUNCEMENT
from nestbid.wire.control import DeadLetter, Marker
from nestbid.wire.log import RECORD, DirectoryEntry
from nestbid.wire.results import RESULT
from nestbid.wire.signing import verify

V1 = Path(__file__).with_name("v1")
RECORDS = [SimpleNamespace(**json.loads(line)) for line in (V1 / "topics.jsonl").read_text().splitlines()]


def stored(prefix):
    found = [record for record in RECORDS if record.topic.startswith(prefix)]
    assert found
    return found


def registry():
    found = Registry()
    for record in stored("nestbid.registry"):
        found.apply(SimpleNamespace(key=record.key.encode(), value=record.value))
    return found


def replay():
    ledger, published = None, []
    for record in stored("nestbid.log"):
        ledger, change = fold(ledger, RECORD.validate_json(record.value), record.time_ms)
        published += records_for(ledger, change, 4)
    return ledger, published


def test_the_log_replays_to_the_same_settlement():
    settlement = report(replay()[0]).settlement
    paid = [(line.participant, line.id, line.amount) for line in settlement.lines]
    assert paid == [("printco", "both", "72.37"), ("acme", "bracket", "44.77"), ("acme", "lid", "27.85")]
    assert settlement.kept_by_platform == "0.25"


def test_the_log_replays_to_all_that_participants_were_told():
    _, published = replay()
    for name, topic, parser in (
        ("inbox.", topics.RESULTS, RESULT),
        ("announcements", topics.ANNOUNCEMENTS, ANNOUNCEMENT),
    ):
        told = {parser.validate_json(record.value) for record in stored(f"nestbid.{name}")}
        assert {parser.validate_json(record.value) for record in published if record.topic == topic} == told


def test_stored_submissions_still_validate_against_the_stored_keys():
    participants = registry().participants
    for name, role in (("nestbid.orders", Role.BUYER), ("nestbid.asks", Role.SUPPLIER)):
        for record in (record for record in stored(name) if record.headers):
            sender, value = record.headers["participant"], record.value.encode()
            if sender == "@platform":
                assert Marker.model_validate_json(value).closes[0].auction == "sample"
                continue
            assert validate(value, sender, role).auction == "sample"
            keys = participants[sender].keys_at(record.time_ms)
            assert any(verify(key, value, record.headers["signature"]) for key in keys)
    assert (participants["rival"].generation, participants["rival"].keys_at(2**62)) == (2, [])


def test_the_directory_and_dead_letters():
    entries = [DirectoryEntry.model_validate_json(record.value) for record in stored("nestbid.directory")]
    assert [(entry.first_offset, entry.last_offset is None) for entry in entries] == [(0, True), (0, False)]
    assert DeadLetter.model_validate_json(stored("nestbid.dead-letters")[0].value).reason == "unsigned"


def test_the_table_of_notification():
    def table(changelog):
        rows = {
            json.loads(record.key): json.loads(record.value) for record in stored(changelog) if record.value
        }
        return SimpleNamespace(data=rows)

    webhooks = Webhooks(None, table("nestbid.notification-webhooks"), None)
    assert webhooks._load(registry().webhooks["acme"])[:2] == (10, 1)


def test_the_credentials_file_and_the_local_platforms_state():
    credentials = Credentials.load(V1 / "credentials.json")
    assert (credentials.participant, credentials.role) == ("acme", Role.BUYER)
    assert credentials.kafka.username == registry().participants["acme"].kafka_user
    assert Home(V1).load().services_password == "nor-is-this"


def test_a_catalogue_can_be_kept_in_a_set():
    same = (
        Catalogue(auction="sample", currency="EUR", orders=[{"id": "o1"}], shapes={"o1": [{}]}) for _ in "12"
    )
    assert len({*same}) == 1
