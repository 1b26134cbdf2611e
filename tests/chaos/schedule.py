"""Turns a seed into waves of faults. The faults of one wave overlap, and each has a target of its own."""

import random
from dataclasses import dataclass

INTAKES = ("order-intake", "ask-intake")
SERVICES = (*INTAKES, "clearing", "notification", "gateway", "hosted-proxy", "market")
REPLICAS, BROKERS = 2, 3
FEWEST_FAULTS = 18
_STORM = ("broker", "database", *SERVICES)
_LEADER, _BOTH = (0,), tuple(range(REPLICAS))


@dataclass(frozen=True)
class Fault:
    """`which` numbers the replicas or brokers that it hits. It waits `delay_s`, and lasts `down_s`.

    The first replica of the market is the one that leads.
    """

    kind: str
    target: str
    which: tuple[int, ...] = ()
    delay_s: float = 0
    down_s: float = 0

    def __str__(self):
        return " ".join([self.kind, self.target, *(f"#{number + 1}" for number in self.which)])


def make_schedule(seed, faults):
    """One fault of each kind, then storms until there are at least that many."""
    rng = random.Random(seed)
    others = [target for target in _STORM if target != "market"]
    cut_off = rng.choice([target for target in others if target not in ("gateway", "database")])
    waves = [
        # Alone in its wave, so that the time until its auctions move is its own.
        [_fault(rng, "timed-kill", "clearing")],
        [
            Fault("miss-deadline", rng.choice(INTAKES), down_s=rng.uniform(1, 2)),
            Fault("kill-mid-solve", "solver"),
            Fault("long-freeze", "database"),
            Fault("kill", "market", _LEADER),
        ],
        [
            *(_fault(rng, "freeze" if target == "clearing" else "kill", target) for target in others),
            Fault("freeze", "market", _LEADER),
        ],
        [
            Fault("kill", "gateway", _BOTH, down_s=rng.uniform(4, 6)),
            _fault(rng, "partition", cut_off),
            Fault("partition", "market", _LEADER),
        ],
        [Fault(rng.choice(("stop", "kill")), "everything", down_s=rng.uniform(0, 3))],
    ]
    further = [
        [Fault("timed-kill", "clearing", _BOTH)],
        # The gateways come back to a platform with no database.
        [Fault("long-kill", "database"), Fault("kill", "gateway", _BOTH, delay_s=3, down_s=5)],
    ]
    for wave in further:
        if sum(map(len, waves)) + len(wave) <= faults:
            waves.append(wave)
    while (missing := faults - sum(map(len, waves))) > 0:
        targets = rng.sample(_STORM, min(missing, len(_STORM)))
        waves.append([_storm_fault(rng, target) for target in targets])
    rng.shuffle(waves)
    return waves


def _storm_fault(rng, target):
    if target == "database":
        return Fault(rng.choice(("kill", "freeze")), target, (), rng.uniform(0, 8), rng.uniform(0, 12))
    if target == "broker" and rng.random() < 0.35:
        majority = tuple(sorted(rng.sample(range(BROKERS), rng.randint(2, BROKERS))))
        return Fault("kill", target, majority, rng.uniform(0, 2), rng.uniform(0, 10))
    return _fault(rng, rng.choice(("freeze", "partition", "kill", "kill", "kill")), target)


def _fault(rng, kind, target):
    if target == "database":
        return Fault(kind, target, (), rng.uniform(0, 2), rng.uniform(2, 5))
    both = kind == "kill" and target != "broker" and rng.random() < 0.25
    which = rng.sample(range(BROKERS if target == "broker" else REPLICAS), 2 if both else 1)
    return Fault(kind, target, tuple(sorted(which)), rng.uniform(0, 2), rng.uniform(0, 3))
