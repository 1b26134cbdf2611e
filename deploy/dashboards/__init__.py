"""The Grafana dashboards, as code. `make dashboards` writes them out."""

from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.dashboards.market import market
from deploy.dashboards.platform import platform
from deploy.dashboards.rounds import rounds

FOLDER = Path(__file__).resolve().parents[1] / "grafana" / "dashboards"


def render() -> dict[str, str]:
    """Each file's text, by its name."""
    encoder = JSONEncoder(sort_keys=True, indent=2)
    return {
        f"{make.__name__}.json": encoder.encode(make().build()) + "\n" for make in (rounds, platform, market)
    }
