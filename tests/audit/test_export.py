"""Audits of a recorded export, whole and tampered with. Every release must go on reading that file."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nestbid.audit.auditing import audit
from nestbid.audit.export import read_export, write_export
from nestbid.errors import InputError
from nestbid.wire.signing import Signer, new_seed
from tests.support.cli import nestbid

SAMPLE = Path(__file__).with_name("export-v1.jsonl")


class Forgery:
    """The sample's lines, with each record's value opened up for editing."""

    def __init__(self, sample=SAMPLE):
        self.heading, *self.lines = map(json.loads, sample.read_text().splitlines())
        self.records = [line for line in self.lines if line["type"] == "record"]
        for record in self.records:
            record["value"] = json.loads(record["value"])

    def find(self, kind, number=0):
        found = (r for r in self.records if r["value"]["type"] == kind or kind in r["value"].get("body", ""))
        return list(found)[number]

    def change(self, kind, number=0, **fields):
        record = self.find(kind, number)
        record["value"].update(fields)
        return record["offset"]

    def sign_as_delegate(self, kind, old="", new=""):
        signer, body = Signer(new_seed()), self.find(kind)["value"]["body"].replace(old, new)
        self.heading["delegate_key"] = signer.public_key
        return self.change(kind, body=body, key=signer.public_key, signature=signer.sign(body.encode()))

    def save(self, path):
        lines = [{**e, "value": json.dumps(e["value"])} if "value" in e else e for e in self.lines]
        path.write_text("\n".join(map(json.dumps, [self.heading | {"lines": len(lines)}, *lines])))
        return path


def edited_price(forgery):
    return forgery.change(
        "place_asks", body=forgery.find("place_asks")["value"]["body"].replace('"7"', '"8"')
    )


def signed_with_a_strangers_key(forgery):
    delegate_key, offset = forgery.heading["delegate_key"], forgery.sign_as_delegate("place_asks")
    forgery.heading["delegate_key"] = delegate_key
    return offset


def signed_with_a_retired_key(forgery):
    supplier = next(line for line in forgery.lines if line.get("role") == "supplier")
    supplier["keys"][0]["retired_ms"] = 1
    return forgery.find("place_asks")["offset"]


def on_time_answer_shut_out(forgery):
    return forgery.change("answer", -1, received_ms=forgery.find("cleared")["time_ms"])


def record_out_of_order(forgery):
    forgery.find("place_asks")["offset"] = 0
    return 0


def dropped_bid(forgery):
    forgery.lines.remove(forgery.find("answer", 1))
    return forgery.find("cleared", 1)["offset"]


def wrong_payment(forgery):
    forgery.lines[-1]["standing"]["items"][0]["amount"] = "16.74"


def winner_told_before_the_end(forgery):
    forgery.lines[:] = [line for line in forgery.lines if line.get("offset", 0) < 30]


FORGERIES = [
    (edited_price, "signature", "not what supplier-1 signed"),
    (signed_with_a_strangers_key, "signature", "could not sign for supplier-1"),
    (signed_with_a_retired_key, "signature", "could not sign for supplier-1"),
    (lambda f: f.change("place_asks", participant="buyer-1"), "signature", "no supplier named"),
    (lambda f: f.change("answer", round=2), "signature", "signed for round 1"),
    (lambda f: f.sign_as_delegate("place_asks", "sample", "other"), "signature", "round 0 of other"),
    (lambda f: f.sign_as_delegate("place_asks", "supplier-1", "other"), "rules", "wrong_sender"),
    (lambda f: f.change("marked", auction="other"), "rules", "belongs to the auction other"),
    (lambda f: f.change("marked", type="remark"), "rules", "not a record of the log"),
    (on_time_answer_shut_out, "rules", "before the deadline"),
    (record_out_of_order, "rules", "out of order"),
    (lambda f: f.change("cleared", winners=[0, 1], surplus_minor=400), "allocation", "sold twice"),
    (lambda f: f.change("cleared", surplus_minor=299), "allocation", "surplus or its bound"),
    (lambda f: f.change("cleared", winners=[], surplus_minor=0), "allocation", "leaves out an ask"),
    (
        lambda f: f.change("cleared", winners=[0], surplus_minor=100, bound_minor=100),
        "allocation",
        "1.00 is optimal, but 3.00 is possible",
    ),
    (dropped_bid, "allocation", "round 2, which was not due"),
    (wrong_payment, "settlement", "settles for 16.74"),
    (winner_told_before_the_end, "settlement", "an end that the log does not have"),
]


@pytest.mark.parametrize(("forge", "check", "words"), FORGERIES)
def test_the_first_bad_record_is_named(forge, check, words, tmp_path):
    forgery = Forgery()
    offset = forge(forgery)
    report = audit(read_export(forgery.save(tmp_path / "forged")))
    assert (report.ok, report.settlement) == (False, None)
    assert (report.finding.check, report.finding.offset) == (check, offset)
    assert words in report.finding.message


def test_the_gateway_may_sign_and_a_stale_clearer_may_repeat_a_round(tmp_path):
    forgery = Forgery()
    forgery.sign_as_delegate("place_asks")
    forgery.find("answer")["value"] = forgery.find("cleared")["value"] | {"winners": [0]}
    report = audit(read_export(forgery.save(tmp_path / "lawful")))
    assert (report.ok, report.checked.allocations_ignored) == (True, 1)


def test_the_sample_passes_with_no_platform():
    done = nestbid("audit", SAMPLE, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    report = json.loads(done.stdout)
    assert report["digest"] == "95a1c30a1372a1d96d3130b2b0c705f28ee8f91e3a490b9c06f4832d8714fb4a"
    assert [line["amount"] for line in report["settlement"]["lines"]] == ["16.75", "9.20", "11.05"]
    assert [report["checked"][name] for name in ("accepted", "refused", "repeats")] == [4, 2, 1]


def test_writing_what_was_read_gives_the_same_file(tmp_path):
    write_export(tmp_path / "again", read_export(SAMPLE))
    assert (tmp_path / "again").read_bytes() == SAMPLE.read_bytes()


def test_a_round_shows_the_prices_it_cleared_and_only_its_own_records():
    detail = audit(read_export(SAMPLE), only_round=1).detail
    assert {p.id: (p.price, p.winning) for p in detail.prices} == {
        "Gehäuse": ("10.00", True),
        "bracket": ("6.00", False),
        "both": ("15.00", False),
        "one": ("7.00", True),
    }
    assert [step.offset for step in detail.records] == list(range(24, 36))
    assert "refused as step_too_small" in nestbid("audit", SAMPLE, "--round", 1).stdout


def test_a_finding_exits_1_and_spares_the_rounds_before_it(tmp_path):
    forgery = Forgery()
    offset = forgery.change("cleared", 1, surplus_minor=1)
    path = forgery.save(tmp_path / "forged.jsonl")
    done = nestbid("audit", path)
    assert done.returncode == 1
    assert f"at offset {offset}, in round 2" in done.stdout
    assert audit(read_export(path), only_round=1).ok


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_export_survives_an_editor(encoding, tmp_path):
    spread = (json.dumps(json.loads(line), indent=2) for line in SAMPLE.read_text().splitlines())
    (tmp_path / "saved").write_text("\n\n".join(spread), encoding=encoding, newline="\r\n")
    assert read_export(tmp_path / "saved") == read_export(SAMPLE)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: "", "line 1: this is not an export"),
        (lambda text: "type,id\n", "line 1: this is not an export"),
        (lambda text: "[" * 100_000, "line 1: a value is too long or too deeply nested"),
        (lambda text: text.replace('"v":1', '"v":2', 1), "line 1: this release reads version 1"),
        (lambda text: text.replace('"offset":0', '"offset":"x"'), "line 5: record.offset"),
        (lambda text: text.replace('"16.75"', '"\\ud800"'), "line 57: Invalid JSON"),
        (lambda text: text[:-20], "line 57: damaged or cut short"),
        (lambda text: "\n".join(text.splitlines()[:30]), "line 30: the file ends 29 lines after"),
    ],
)
def test_a_damaged_export_names_the_file_the_line_and_the_cause(damage, words, tmp_path):
    (tmp_path / "damaged").write_text(damage(SAMPLE.read_text()))
    with pytest.raises(InputError, match=f"damaged, {words}"):
        read_export(tmp_path / "damaged")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.jsonl"], "missing.jsonl: cannot be read"),
        ([SAMPLE, "--round", 3], "has no round 3"),
        ([SAMPLE, "--time-limit", "nan"], "--time-limit"),
        ([SAMPLE, "--out", "no/such/folder"], "no/such/folder: cannot be written"),
    ],
)
def test_bad_input_exits_2(arguments, words, tmp_path):
    done = nestbid("audit", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


@given(st.integers(0, SAMPLE.stat().st_size), st.sampled_from([b"", b"-", b"9", b"\\ud800", b"\xff", b'"']))
def test_no_damage_crashes_the_audit(tmp_path_factory, place, insert):
    data, path = SAMPLE.read_bytes(), tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(data[:place] + insert + data[place + 1 :])
    try:
        report = audit(read_export(path))
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert not report.ok or report.settlement.kept_by_platform == "3.50"
