"""Compares what the brokers took, and what clients were told, with a replay of the log."""

from collections import Counter, defaultdict

from tests.chaos.auditor.market import cents
from tests.chaos.auditor.outages import OUTAGE_KINDS, outage_violations
from tests.chaos.auditor.replay import TOLERANCE_MS, digest, replay_all
from tests.chaos.auditor.steps import STEP_KINDS, step_violations
from tests.chaos.auditor.town import TOWN_KINDS, town_violations

LOST = "acknowledged submissions lost"
DOUBLED = "submissions counted twice"
LATE = "on-time submissions refused as late"
TWO_OUTCOMES = "rounds with two outcomes"
UNFINISHED = "auctions unfinished"
BAD_ALLOCATION = "bad allocations"
UNTRUE = "receipts or standings that the log does not bear out"
UNSEEN = "rounds that closed before a bidder could see them"
BROKEN = "clients or services that broke"
SHUT_OUT = "deadlines that passed while no gateway was up"
UNSENT = "webhook events that never came"
KINDS = (
    LOST,
    DOUBLED,
    LATE,
    TWO_OUTCOMES,
    UNFINISHED,
    BAD_ALLOCATION,
    UNTRUE,
    UNSEEN,
    SHUT_OUT,
    UNSENT,
    *TOWN_KINDS,
    *STEP_KINDS,
    *OUTAGE_KINDS,
    BROKEN,
)
_NOT_FINAL = ("rate_limited", "unknown_auction")


class Verdict:
    """`violations` has a set of descriptions for each kind. `counts` says how much there was to judge."""

    def __init__(self, evidence):
        self.violations = {kind: set() for kind in KINDS}
        self.counts = Counter(faults=len(evidence["faults"]), auctions=len(evidence["auctions"]))
        topics = evidence["topics"]
        self._replays = replay_all(topics["log"])
        delivered = [r for name, records in topics.items() if name.startswith("inbox.") for r in records]
        delivered += [r for r in topics["results"] if r["value"]["participant"] in evidence["without_inbox"]]
        self.counts.update(evidence["counts"])
        self._unlogged = {}
        self._check_submissions(evidence)
        self._check_gateway_outages(evidence["faults"])
        for owner, events in evidence["webhooks"].items():
            self._check_webhooks(owner, events)
        for result in (*evidence["told"], *(record["value"] for record in delivered)):
            if result["type"] == "receipt":
                self._check_receipt(result)
            if standing := (result if result["type"] == "standing" else result.get("standing")):
                self._check_standing(standing)
        scheduled = [name for name, replay in self._replays.items() if replay.terms.get("schedule")]
        self.counts["scheduled auctions"] = len(scheduled)
        by_auction = defaultdict(list)
        for record in delivered:
            by_auction[record["value"]["auction"]].append(record)
        for name in (*evidence["auctions"], *scheduled):
            self._check_auction(name, by_auction[name], topics)
        if evidence["town"]:
            self._check_town(evidence)
        for check in (step_violations, outage_violations):
            for kind, violation in check(evidence, self._replays, self.counts):
                self.violations[kind].add(violation)
        self.violations[BROKEN].update(evidence["crashes"])
        # A broker that stops is only one more fault.
        for each in (each for each in evidence["unplanned_exits"] if not each["name"].startswith("kafka")):
            self.violations[BROKEN].add(f"{each['name']} stopped by itself: {each['last_words']}")
        for fault in evidence["faults"]:
            self.violations[BROKEN].update(
                f"{name} did not stop cleanly" for name in fault.get("unclean", ())
            )
        self.violations[LOST].update(f"dead letter {record['text']}" for record in topics["dead-letters"])

    @property
    def total(self):
        return sum(map(len, self.violations.values()))

    def _check_submissions(self, evidence):
        taken = {}
        for record in sorted(evidence["topics"]["orders"] + evidence["topics"]["asks"], key=_time):
            taken.setdefault(digest(record["text"]), record)
        self.counts["acknowledged submissions"] = len(evidence["acknowledged"])
        # What is in the log was acknowledged too, also to a gateway or a command, which keep no journal.
        logged = {key for replay in self._replays.values() for key in replay.outcomes}
        for key in {*evidence["acknowledged"], *logged} - taken.keys():
            self.violations[LOST].add(f"the broker acknowledged {key[:12]} and no longer has it")
        for key, record in taken.items():
            message = record["value"]
            replay = self._replays.get(message["auction"])
            outcome = replay and replay.outcomes.get(key)
            if outcome is None and message["type"] == "get_standing":
                self._unlogged[key] = None
            elif outcome is None and replay and replay.ended_ms and record["time_ms"] > replay.ended_ms:
                self._unlogged[key] = "auction_over"
            elif outcome is None:
                self.violations[LOST].add(f"{_name(message)} never reached the log")
            elif (
                outcome.stage[0] == "asking"
                and outcome.reason in ("late", "auction_over")
                and any(start < record["time_ms"] < deadline for start, deadline in replay.reopened_ms)
            ):
                self.violations[LATE].add(_name(message))
            elif message["type"] != "get_standing" and record["time_ms"] < replay.deadlines.get(
                outcome.stage, 0
            ):
                if outcome.reason in ("late", "auction_over"):
                    self.violations[LATE].add(_name(message))
                elif outcome.logged_ms > replay.deadlines[outcome.stage]:
                    self.counts["on-time submissions counted after their deadline"] += 1

    def _check_town(self, evidence):
        town = evidence["town"]
        self.counts["requests"] = len(town["acknowledged_requests"])
        self.counts["steps of contracts"] = len(town["acknowledged_steps"])
        self.counts.update(f"contracts {each['state']}" for each in town["contracts"])
        for kind, violation in town_violations(evidence, self._replays):
            self.violations[kind].add(violation)

    def _check_receipt(self, receipt):
        if receipt.get("reason") in _NOT_FINAL:
            return
        self.counts["receipts compared"] += 1
        replay = self._replays.get(receipt["auction"])
        outcome = replay and replay.outcomes.get(receipt["digest"])
        if outcome is None and receipt["digest"] not in self._unlogged:
            self.violations[LOST].add(f"{_name(receipt)} has a receipt and is not in the log")
            return
        reason = outcome.reason if outcome else self._unlogged[receipt["digest"]]
        if (receipt["accepted"], receipt.get("reason")) != (reason is None, reason):
            told, true = receipt.get("reason", "accepted"), reason or "accepted"
            self.violations[UNTRUE].add(f"{_name(receipt)} was told {told}, and the log says {true}")

    def _check_gateway_outages(self, faults):
        for down_ms, up_ms in (fault["no_gateway_ms"] for fault in faults if "no_gateway_ms" in fault):
            self.counts["outages of every gateway"] += 1
            for name, replay in self._replays.items():
                for stage in replay.timed_out:
                    if down_ms + TOLERANCE_MS < replay.deadlines[stage] < up_ms:
                        self.violations[SHUT_OUT].add(f"{name} {stage}")

    def _check_webhooks(self, owner, events):
        self.counts["webhook events"] += len(events)
        for event in events:
            self._check_standing(event["data"])
        came = {(e["data"]["auction"], *_stage(e["data"])) for e in events}
        for name, replay in self._replays.items():
            stages = {(phase, number) for phase, number, own in replay.standings_of(owner).values() if own}
            # The run does not wait for the end of a hard auction's webhooks.
            for stage in stages if "lane" in name else ():
                if stage[0] in ("updating", "reopening", "ended") and (name, *stage) not in came:
                    self.violations[UNSENT].add(f"{name} {stage}")

    def _check_standing(self, standing):
        self.counts["standings compared"] += 1
        replay, owner = self._replays.get(standing["auction"]), standing["participant"]
        known = replay.standings_of(owner) if replay else {}
        stage, items = _stage(standing), {item["id"]: _state(item) for item in standing["items"]}
        if known.get(standing["seq"]) == (*stage, items):
            if stage[0] == "reopening":
                may_know = replay.unserved[stage[1]] if standing["role"] == "supplier" else []
                if standing["reopening"]["unserved"] != may_know:
                    self.violations[UNTRUE].add(f"the unserved orders in {standing['id']}")
            if standing["phase"] == "ended":
                self._check_payments(standing, replay)
            return
        alike = {seq: true[2] for seq, true in known.items() if true[:2] == stage}
        if alike and standing["seq"] > max(alike):
            self.violations[DOUBLED].add(f"{standing['id']} counts more submissions than the log accepted")
        elif alike and all(_winners(true) != _winners(items) for true in alike.values()):
            self.violations[TWO_OUTCOMES].add(f"{standing['auction']} round {standing['round']}")
        else:
            self.violations[UNTRUE].add(f"standing {standing['id']}")

    def _check_payments(self, standing, replay):
        amounts = replay.market.amounts()
        for item in standing["items"]:
            least, most = amounts.get((standing["participant"], item["id"]), (0, 0))
            if not least <= cents(item.get("amount", 0)) <= most:
                self.violations[UNTRUE].add(f"the amount of {item['id']} in {standing['id']}")

    def _check_auction(self, name, delivered, topics):
        replay = self._replays.get(name)
        if replay is None or replay.phase != "ended":
            self.violations[UNFINISHED].add(f"{name} is {replay.phase if replay else 'not open'}")
        if replay is None:
            return
        self.counts.update(replay.counts, rounds=replay.round)
        self.counts["phases and rounds closed on a deadline"] += len(replay.timed_out)
        self.violations[BAD_ALLOCATION].update(f"{name} {fault}" for fault in replay.bad_allocations)
        seen_ms = {}
        for record in sorted(delivered, key=_time):
            if (told := record["value"])["type"] == "standing":
                seen_ms.setdefault((told["participant"], *_stage(told)), record["time_ms"])
        for owner in {owner for owner, _ in replay.market.entries}:
            if replay.phase == "ended" and (owner, "ended", replay.round) not in seen_ms:
                self.violations[UNFINISHED].add(f"{name} never told {owner} of its end")
            for stage in (stage for stage in replay.timed_out if stage[0] in ("updating", "reopening")):
                if seen_ms.get((owner, *stage), float("inf")) >= replay.deadlines[stage]:
                    self.violations[UNSEEN].add(f"{name} round {stage[1]}")
        endings = {r["value"].get("ending") for r in topics["announcements"] if r["value"]["auction"] == name}
        if replay.phase == "ended" and endings - {None} != {replay.ending}:
            self.violations[UNFINISHED].add(f"{name} was not announced as {replay.ending}")


def recovery_times_s(evidence):
    """For each timed kill: the clearers killed, and the longest that one of their auctions stood still."""
    partitions = {r["value"]["auction"]: r["partition"] for r in evidence["topics"]["log"]}
    reached = {}
    for record in sorted(evidence["topics"]["announcements"], key=_time):
        if (status := record["value"])["type"] == "status" and "schedule" not in status["terms"]:
            stages = reached.setdefault(status["auction"], {})
            stages.setdefault((status["phase"], status["round"]), record["time_ms"])
    for fault in (fault for fault in evidence["faults"] if fault["kind"] == "timed-kill"):
        waits = [
            min(time_ms for time_ms in stages.values() if time_ms > fault["down_ms"]) - fault["at_ms"]
            for name, stages in reached.items()
            if partitions.get(name) in fault["partitions"]
            and min(stages.values()) <= fault["down_ms"] < max(stages.values())
        ]
        if waits:
            yield fault["replicas"], max(waits) / 1000


def _time(record):
    return record["time_ms"]


def _stage(standing):
    return "reopening" if standing.get("reopening") else standing["phase"], standing["round"]


def _state(item):
    guide = cents(item["guide"]) if item.get("guide") else None
    return cents(item["price"]), item["winning"], cents(item["step"]), item["frozen"], guide


def _name(message):
    return f"submission {message['id']} of {message['participant']} in {message['auction']}"


def _winners(items):
    return {name for name, (_, winning, *_) in items.items() if winning}
