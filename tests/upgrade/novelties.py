"""Uses all that today's code has and a release lacks, so that that release's clients meet it.

Whatever adds a field, a value, a topic or a kind of record adds a use of it here.
"""

from tests.gateway.support import GEAR, wait_for
from tests.support.outside import ROOT
from tests.upgrade.installs import TODAY


def use_everything_new(site):
    """Return the auctions that it has opened. The buyer `acme` has an order in each."""
    # Its records name an edition and an operator, and a withdrawal leaves an ask that cannot win.
    site.run(TODAY, "auction", "open", "novel", "--round", "manual")
    site.run(TODAY, "participant", "add", "leaver", "--role", "buyer")
    for buyer in ("acme", "leaver"):
        site.run(TODAY, "order", "place", "novel", "part", "10", "-c", f"{buyer}.credentials.json")
    site.run(TODAY, "auction", "advance", "novel")
    site.run(TODAY, "ask", "place", "novel", "both", "30", "--orders", "o1,o2", "-c", "shop.credentials.json")
    site.run(TODAY, "participant", "revoke", "leaver", "--withdraw")
    site.run(TODAY, "auction", "advance", "novel")
    # New fields in the registry.
    site.run(TODAY, "token", "new", "--operator", "--name", "front desk", "--expires", "1d")
    for _ in range(2):
        site.run(TODAY, "participant", "webhook", "leaver", f"{site.url}/healthz")
    # Rules that the release lacks, left in a reopening.
    site.run(TODAY, "auction", "open", "reopened", "--rules", "guided", "--round", "manual")
    # Its orders have shapes, which reach the catalogue and the standing.
    shaped = ("--part", "10x20x30", "--keep-orientation")
    for name in ("one", "other"):
        site.run(TODAY, "order", "place", "reopened", name, "10", *shaped, "-c", "acme.credentials.json")
    site.run(TODAY, "auction", "advance", "reopened")
    site.run(TODAY, "ask", "place", "reopened", "plate", "5", "--orders", "o1", "-c", "shop.credentials.json")
    site.run(TODAY, "auction", "advance", "reopened")
    return ["novel", "reopened", _schedule(site)]


def _schedule(site):
    """New fields in terms and catalogues, new records in the registry, and items placed by the proxy."""
    site.run(TODAY, "schedule", "set", "daily", "--every", "1d")
    buyer, shop = (("--link", site.json(TODAY, "token", "new", name)["link"]) for name in ("acme", "shop"))
    site.run(TODAY, "machines", "set", ROOT / "examples/machines.csv", *shop)
    site.run(TODAY, "request", "place", GEAR, "--limit", "300", "--show-shape", *buyer)
    wait_for(lambda: site.json(TODAY, "request", "list", *buyer)[0]["auctions"])
    site.run(TODAY, "auction", "advance", "daily-1")
    wait_for(lambda: site.json(TODAY, "ask", "list", "daily-1", "-c", "shop.credentials.json")["items"])
    site.run(TODAY, "participant", "add", "idler", "--role", "supplier", "--no-credentials")
    site.run(TODAY, "participant", "suspend", "idler")
    return "daily-1"
