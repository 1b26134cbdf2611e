"""What can be checked by reading the deployment's files."""

import json
import re
from urllib.parse import urlsplit

import pytest
import yaml
from docker.utils.build import exclude_paths

from deploy.dashboards import FOLDER, render
from nestbid.local.jars import pinned_jars
from nestbid.runtime.settings import Settings
from nestbid.service_table import CORE_SERVICES, SERVICES, kafka_user
from tests.deploy.compose import (
    COMPOSE_FILE,
    DOCKERFILE,
    ROOT,
    THIRD_PARTY,
    base_image,
    compose_services,
    compose_variables,
    copied,
    mounts,
    stages,
)
from tests.deploy.tools import succeed, tool
from tests.support.kafka import shared_kafka

PROMETHEUS = ROOT / "deploy/prometheus"
ALERT_TESTS = ROOT / "tests/deploy/alerts.yml"
COMPOSE = compose_services()


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def alerts():
    return [rule for rule in read_yaml(PROMETHEUS / "alerts.yml")["groups"][0]["rules"] if "alert" in rule]


@pytest.mark.parametrize(
    ("schema", "path"),
    [("compose-spec", COMPOSE_FILE), ("github-workflows", ROOT / ".github/workflows/ci.yml")],
)
def test_files_match_their_specifications(schema, path):
    succeed(tool("check-jsonschema"), "--builtin-schema", f"vendor.{schema}", path)


def test_the_dockerfile_passes_hadolint():
    succeed(tool("hadolint"), DOCKERFILE)


def test_the_image_installs_and_does_not_run_as_root(image):
    assert succeed(image / "opt/venv/bin/nestbid", "--version", env={}).startswith("nestbid ")
    modules = ", ".join(f"nestbid.{name.replace('-', '_')}.service" for name in SERVICES)
    succeed(image / "opt/venv/bin/python", "-I", "-c", f"import {modules}")
    [user] = (text for keyword, text in stages()["nestbid"] if keyword == "USER")
    assert int(user.partition(":")[0]) > 0
    assert [name for name, service in COMPOSE.items() if "user" in service] == ["backup"]


def test_writable_volumes_belong_to_the_images_user():
    [owned] = (
        text.partition("install -d")[2].split() for keyword, text in stages()["nestbid"] if keyword == "RUN"
    )
    assert {*mounts(COMPOSE["secrets"]), COMPOSE["gateway"]["environment"]["NESTBID_HOME"]} <= set(owned)


def test_the_gateway_and_the_market_share_their_files_and_links():
    def shared(service):
        variables = service["environment"]
        return mounts(service)[variables["NESTBID_HOME"]], variables["NESTBID_PUBLIC_URL"]

    assert shared(COMPOSE["market"]) == shared(COMPOSE["gateway"])


def test_versions_are_pinned():
    images = list(map(base_image, stages()))
    # PostgreSQL's versions have two parts.
    assert [image for image in images if not re.search(r"(postgres:|:v?\d+\.)\d+\.\d+", image)] == []
    major = re.match(r"postgres:(\d+)", base_image("postgres"))[1]
    assert ("ENV", f"PATH=/usr/lib/postgresql/{major}/bin:$PATH") in stages()["postgres"]
    [broker] = (jar for jar in pinned_jars() if jar.artifact.startswith("kafka_"))
    assert base_image("kafka") == f"apache/kafka:{broker.version}"


def test_ports_are_published_on_loopback_only():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", ())]
    assert {port.partition(":")[0] for port in ports} == {"127.0.0.1"}
    assert "ports" not in COMPOSE["postgres"]


@pytest.mark.parametrize("name", [*SERVICES, *THIRD_PARTY])
def test_servers_are_checked_and_restarted(name):
    assert COMPOSE[name]["healthcheck"]["test"]
    assert COMPOSE[name]["restart"] == "unless-stopped"


@pytest.mark.parametrize("name", SERVICES)
def test_other_containers_can_reach_each_service(name):
    assert COMPOSE[name]["environment"]["NESTBID_HTTP_HOST"] == "0.0.0.0"


def test_a_server_sees_its_own_password_and_no_other():
    seen = {name: {v for v in mounts(service).values() if "secret" in v} for name, service in COMPOSE.items()}
    for volume, server in {"admin-secret": "kafka", "postgres-secret": "postgres"}.items():
        assert {name for name in seen if volume in seen[name]} == {"secrets", server, "provision", "backup"}
    for name in SERVICES:
        assert seen[name] == {f"{name}-secret"}
        assert COMPOSE[name]["environment"]["NESTBID_KAFKA_USERNAME"] == kafka_user(name)


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_has_a_database_role_of_its_own_or_none(name):
    url = COMPOSE[name]["environment"].get("NESTBID_DATABASE_URL")
    role = f"nestbid_{name.replace('-', '_')}"
    assert (url and urlsplit(url).username) == (None if name in CORE_SERVICES else role)


def test_a_service_that_is_gone_still_counts_as_down():
    [ready] = (
        rule for rule in read_yaml(PROMETHEUS / "alerts.yml")["groups"][0]["rules"] if "record" in rule
    )
    assert set(re.findall(r'absent\(nestbid_ready\{job="(.+)"', ready["expr"])) == set(SERVICES)


def test_nothing_depends_on_the_hosts_files_or_limits():
    """A mounted file keeps the checkout's mode, and a change to it restarts nothing."""
    declared = yaml.safe_load(COMPOSE_FILE.read_text())["volumes"]
    assert {volume for service in COMPOSE.values() for volume in mounts(service).values()} == set(declared)
    assert [name for name, service in COMPOSE.items() if "ulimits" in service] == []
    sent = exclude_paths(
        str(ROOT), [line for line in (ROOT / ".dockerignore").read_text().splitlines() if line[:1] != "#"]
    )
    for name in THIRD_PARTY:
        assert COMPOSE[name]["build"]["target"] == name
        assert all("--chmod=755" in text for keyword, text in stages()[name] if keyword == "COPY")
        assert {
            str(file.relative_to(ROOT)) for folder in copied(name).values() for file in folder.iterdir()
        } <= sent


def test_a_second_project_has_images_of_its_own():
    other = compose_services({"COMPOSE_PROJECT_NAME": "nestbid-smoke"})
    assert {s["image"] for s in other.values()}.isdisjoint(s["image"] for s in COMPOSE.values())


@pytest.mark.parametrize("name", CORE_SERVICES)
def test_the_number_of_replicas_is_a_lasting_setting(name):
    variable = f"NESTBID_{name.upper().replace('-', '_')}_REPLICAS"
    assert compose_services({variable: 3})[name]["deploy"]["replicas"] == "3"


def test_every_variable_is_a_setting_and_in_the_manual():
    settings = {f"NESTBID_{name.upper()}" for name in Settings.model_fields}
    used = {name for service in COMPOSE.values() for name in service.get("environment", ())}
    assert {name for name in used if name.startswith("NESTBID_")} <= settings
    manual = (ROOT / "docs/operations.md").read_text()
    assert [name for name in sorted({*settings, *compose_variables()}) if f"`{name}`" not in manual] == []


def test_grafana_is_wired_to_its_files():
    grafana = COMPOSE["grafana"]
    own, variables = mounts(grafana) | copied("grafana"), grafana["environment"]

    def provisioned(kind):
        [file] = (ROOT / own[f"/etc/grafana/provisioning/{kind}"]).iterdir()
        return read_yaml(file)

    [source], [provider] = provisioned("datasources")["datasources"], provisioned("dashboards")["providers"]
    assert ROOT / own[provider["options"]["path"]] == FOLDER
    folder, _, home = variables["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"].rpartition("/")
    assert (ROOT / own[folder] / home).is_file()
    assert source["url"] == "http://prometheus:" + COMPOSE["prometheus"]["ports"][0].rpartition(":")[2]
    scrape_interval = read_yaml(PROMETHEUS / "prometheus.yml")["global"]["scrape_interval"]
    assert source["jsonData"]["timeInterval"] == scrape_interval
    panels = [panel for text in render().values() for panel in json.loads(text)["panels"]]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
    secret = variables["GF_SECURITY_ADMIN_PASSWORD__FILE"].removesuffix("/password")
    assert own[secret] == mounts(COMPOSE["secrets"])[secret]
    assert secret in COMPOSE["secrets"]["command"]


def test_the_committed_dashboards_are_the_generated_ones():
    assert {file.name: file.read_text() for file in FOLDER.iterdir()} == render(), "Run `make dashboards`."


def test_promtool_accepts_the_configuration():
    assert "rules found" in succeed(tool("promtool"), "check", "config", PROMETHEUS / "prometheus.yml")


def test_the_rule_tests_pass():
    assert "SUCCESS" in succeed(tool("promtool"), "test", "rules", ALERT_TESTS)


@pytest.mark.parametrize("rule", alerts(), ids=lambda rule: rule["alert"])
def test_each_alert_is_seen_firing_and_quiet_and_has_a_runbook(rule):
    checks = [check for test in read_yaml(ALERT_TESTS)["tests"] for check in test["alert_rule_test"]]
    assert {bool(c["exp_alerts"]) for c in checks if c["alertname"] == rule["alert"]} == {True, False}
    page, _, anchor = rule["annotations"]["runbook"].partition("#")
    assert anchor == rule["alert"].lower()
    assert f"### {rule['alert']}\n" in (ROOT / page).read_text()


def test_service_tests_use_the_local_broker_where_docker_does_not_answer(monkeypatch, tmp_path):
    monkeypatch.setattr("tests.support.kafka.get_docker_host", lambda: f"unix://{tmp_path}/docker.sock")
    with shared_kafka() as kafka:
        assert kafka is None
