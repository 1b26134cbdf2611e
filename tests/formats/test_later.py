"""What a later release may send, as today's SDK reads it."""

import json

import pytest
from pydantic import ValidationError

from nestbid.cli.show import describe_state
from nestbid.client import AuctionStatus, AuctionTerms, Catalogue, Job, Phase, Rules, Standing
from nestbid.wire.base import encode

JOB = {"parts": [{"size_mm": [1, 2, 3], "volume_mm3": 4}], "material": "PA12"}
LATER_JOB = {"parts": [JOB["parts"][0] | {"upright": True}], "material": "PA12", "note": "new"}
STATE = {"auction": "a", "round": 2, "seq": 9, "phase": "reopening", "later": 1}


def test_a_status_keeps_rules_phases_and_endings_that_are_new():
    terms = {"rules": "sealed", "bid_step": "by guide", "max_rounds": 10**6, "fee": "5%"}
    value = STATE | {"opened_ms": 0, "ending": "withdrawn", "terms": terms}
    status = AuctionStatus.model_validate_json(json.dumps(value))
    assert (status.phase, status.ending, status.terms.rules) == ("reopening", "withdrawn", "sealed")
    assert not status.phase.is_over and status.phase not in list(Phase)
    assert describe_state(status) == "ended after 2 rounds, because of withdrawn"
    assert AuctionStatus.model_validate_json(encode(status)) == status


def test_a_standing_and_a_catalogue_skip_fields_that_are_new():
    items = [{"id": "x", "price": "1", "step": "1", "job": LATER_JOB, "guide": "2"}]
    own = {"id": "s", "participant": "p", "role": "buyer", "rules": "sealed", "currency": "EUR"}
    standing = Standing.model_validate_json(json.dumps(STATE | own | {"items": items}))
    assert standing.items[0].job == Job(**JOB)
    assert not standing.rules.allows_final_move
    listings = [{"id": "o1", "job": LATER_JOB, "has_file": True}]
    catalogue = Catalogue.model_validate({"auction": "a", "currency": "EUR", "orders": listings})
    assert catalogue.orders[0].job == Job(**JOB)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Job(**LATER_JOB),
        lambda: AuctionTerms(rules="sealed"),
        lambda: AuctionTerms(bid_step="by guide"),
    ],
)
def test_what_a_program_builds_itself_is_still_checked(build):
    with pytest.raises(ValidationError):
        build()
    assert list(Rules) == ["paper", "efficient", "guided"]
