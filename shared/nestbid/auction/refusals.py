"""Every reason for which the platform refuses a submission, each with what to do about it."""

from enum import StrEnum

from nestbid.errors import InputError


class Reason(StrEnum):
    advice: str

    def __new__(cls, name: str, advice: str = "") -> "Reason":
        member = str.__new__(cls, name)
        member._value_ = name
        member.advice = advice
        return member

    MALFORMED = "malformed", "Send a message that matches the protocol's JSON Schema."
    UNSUPPORTED_VERSION = "unsupported_version", "Send version 1 of the protocol."
    TOO_LARGE = "too_large", "Split the submission into smaller ones."
    RATE_LIMITED = "rate_limited", "Wait a moment, then send it again with the same id."
    WRONG_ROLE = "wrong_role", "Buyers send orders to the orders topic, suppliers asks to the asks topic."
    WRONG_SENDER = "wrong_sender", "Name yourself as the participant; nobody acts for someone else."
    ID_REUSED = "id_reused", "Give each new submission a new id."
    SUSPENDED = "suspended", "The operator has suspended you, so you can place no new asks."
    UNKNOWN_AUCTION = "unknown_auction", "Check the auction's id against the announcements."
    AUCTION_EXISTS = "auction_exists", "Choose an auction id that has not been used."
    AUCTION_OVER = "auction_over", "The auction has ended or was cancelled; wait for the next one."
    TOO_EARLY = "too_early", "Wait for the phase or round that this belongs to."
    LATE = "late", "That phase or round has closed; ask for your standing and answer the current one."
    WRONG_PHASE = "wrong_phase", "Check the auction's status; this command does not apply to it now."
    BAD_PRICE = "bad_price", "Give a price within the limit, in whole minor units of the auction's currency."
    UNKNOWN_ITEM = "unknown_item", "Name one of your own orders or asks."
    UNKNOWN_ORDER = "unknown_order", "Bundle only the ids that the catalogue lists."
    REPEATED_ITEM = "repeated_item", "Name each order or ask once in a submission, and once in a bundle."
    OVER_LIMIT = "over_limit", "Stay within the limits on orders, asks, parts and bundle size."
    WINNER_CANNOT_MOVE = "winner_cannot_move", "A winning price stays as it is until it loses."
    FROZEN = "frozen", "A price cannot move after its final move, nor a bid that has sat out too long."
    ASK_FIXED = "ask_fixed", "An ask that has been in a round stays as it is; give a new one a new id."
    WRONG_DIRECTION = "wrong_direction", "A bid can only rise and an ask can only fall."
    STEP_TOO_SMALL = "step_too_small", "Move by at least the step, or mark the move final if the rules allow."
    FINAL_NOT_ALLOWED = "final_not_allowed", "The paper's rules have no final move; move a full step or hold."


def explain(reason: str, detail: str | None) -> str:
    advice = next((known.advice for known in Reason if known == reason), "")
    return f"Refused as {reason}{f' ({detail})' if detail else ''}. {advice}".strip()


class Refused(InputError):
    """A submission broke a rule and changed nothing. The detail names only what its sender wrote."""

    def __init__(self, reason: Reason, detail: str = "") -> None:
        super().__init__(explain(reason, detail))
        self.reason = reason
        self.detail = detail
