"""Reads docker-compose.yml, so that the checks run what it says and not a copy."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
COMPOSE_FILE = ROOT / "docker-compose.yml"
DOCKERFILE = ROOT / "deploy" / "Dockerfile"
# The services whose images are another project's, with our settings copied in.
THIRD_PARTY = ("kafka", "postgres", "prometheus", "grafana")
_VARIABLE = re.compile(r"\$\{(\w+):-([^}]*)\}")


def compose_variables():
    """The variables that an operator may set, with their defaults."""
    return dict(_VARIABLE.findall(COMPOSE_FILE.read_text()))


def compose_services(variables=None):
    text = _VARIABLE.sub(lambda m: str((variables or {}).get(m[1], m[2])), COMPOSE_FILE.read_text())
    return yaml.safe_load(text)["services"]


def stages():
    """Each stage of the Dockerfile by name, as pairs of a keyword and its text."""
    found = {}
    for line in DOCKERFILE.read_text().replace("\\\n", "").splitlines():
        keyword, _, text = line.partition(" ")
        if keyword == "FROM":
            steps = found[text.split()[-1]] = []
        if keyword.isupper():
            steps.append((keyword, text))
    return found


def base_image(stage):
    return stages()[stage][0][1].split()[0]


def copied(name):
    """The folders that we add to a third party's image, by their paths there."""
    steps = stages()[name] if name in THIRD_PARTY else ()
    return {text.split()[-1]: ROOT / text.split()[-2] for keyword, text in steps if keyword == "COPY"}


def mounts(service):
    """Each volume, by its path in the container."""
    return {target: source for source, target, *_ in (v.split(":") for v in service.get("volumes", ()))}


def published(service):
    """Each host port, by its port in the container."""
    return {int(inner): int(outer) for _, outer, inner in (p.split(":") for p in service.get("ports", ()))}
