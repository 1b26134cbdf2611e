"""Uses all that today's code has and the release lacks, so that the release's clients meet it.

Whatever adds a field, a value, a topic or a kind of record adds a use of it here.
"""

from tests.upgrade.installs import TODAY


def use_everything_new(site):
    """Return the auctions that it has opened."""
    # Its opening record names an edition.
    site.run(TODAY, "auction", "open", "novel")
    return ["novel"]
