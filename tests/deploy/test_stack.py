"""The Compose file's services, run as local processes and scraped by a real Prometheus."""

import json
import re
import shutil
import signal
import time

import httpx
import pytest
import yaml
from aiokafka.errors import TopicAuthorizationFailedError

from deploy.dashboards import FOLDER
from nestbid.client import Client, Credentials, Order
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reach import Unreachable
from nestbid.service_table import PORTS, SERVICES
from nestbid.wire import topics
from tests.deploy.compose import ROOT
from tests.deploy.tools import eventually, succeed, tool
from tests.gateway.support import Api

WAITING = "waiting"


def get(url, **params):
    response = httpx.get(url, params=params, trust_env=False, timeout=30)
    assert response.status_code == 200, response.text
    return response


def prometheus(stack, path, **params):
    return get(f"{stack.url(9090)}/api/v1/{path}", **params).json()["data"]


def values(stack, query):
    return [float(series["value"][1]) for series in prometheus(stack, "query", query=query)["result"]]


def expect(stack, query, *wanted):
    def check():
        assert values(stack, query) == list(wanted), query

    eventually(check)


def operate(stack, *arguments):
    return stack.exec("gateway", "nestbid", *arguments)


def report_of(stack, auction):
    return json.loads(operate(stack, "auction", "status", auction, "--json"))


def dashboard_queries(name):
    panels = json.loads((FOLDER / f"{name}.json").read_text())["panels"]
    return [(panel["title"], target["expr"]) for panel in panels for target in panel["targets"]]


@pytest.fixture(scope="module")
def played(stack):
    """The operator's report of one auction of the demo profile, with rounds shorter than a scrape."""
    expect(stack, "sum(nestbid_ready)", len(SERVICES))
    said = stack.exec("demo", *stack.services["demo"]["command"], "--auctions", "1", "--round", "0.1s")
    report = report_of(stack, re.search(r"simulated-[\d-]+", said)[0])
    expect(stack, 'nestbid_auction_phase{phase="ended"}', 1)
    # The demo's auction can start and end between two scrapes, and then nobody ever sees its deadline.
    operate(stack, "auction", "open", WAITING, "--requesting", "1d")
    expect(stack, f'count(nestbid_auction_deadline_timestamp_seconds{{auction="{WAITING}"}})', 1)
    return report


@pytest.fixture(scope="module")
def buyer(stack):
    """With no --out, the file goes into a volume."""
    operate(stack, "participant", "add", "acme", "--role", "buyer")
    return Credentials.load(stack.volume("gateway-data") / "acme.credentials.json")


@pytest.fixture(scope="module")
def api(stack):
    issued = json.loads(operate(stack, "token", "new", "--operator", "--json"))
    with Api(stack.url(8400), issued["link"].partition("#token=")[2]) as api:
        yield api


def test_the_demo_completes_an_auction(played):
    assert played["status"]["ending"] == "settled"
    assert len(played["rounds"]) > 1
    assert played["settlement"]["lines"]


def test_the_dashboard_agrees_with_the_auction(stack, played):
    rounds, last = played["rounds"], played["rounds"][-1]
    queries = dict(dashboard_queries("rounds"))
    for title, wanted in {
        "Round": len(rounds),
        "Surplus": float(last["surplus"]),
        "Orders served": last["orders_served"],
        "Winning asks": last["winning_asks"],
        "Price moves": sum(each["moves"] for each in rounds),
        "Solve time": max(each["solve_s"] for each in rounds),
    }.items():
        expect(stack, queries[title].replace("$auction", played["status"]["auction"]), wanted)
    expect(stack, "sum(nestbid_rounds_total)", len(rounds))


@pytest.mark.parametrize("name", ["rounds", "platform"])
def test_every_dashboard_query_returns_data(stack, played, name):
    auction = played["status"]["auction"]

    def check():
        # The gateway's panels need a request between two scrapes.
        httpx.get(f"{stack.url(8400)}/v1/me", trust_env=False)
        span = {"start": played["status"]["opened_ms"] / 1000, "end": time.time(), "step": 1}
        for title, query in dashboard_queries(name):
            chosen = WAITING if "deadline" in query else auction
            query = query.replace("$auction", chosen).replace("$__rate_interval", "20s")
            found = prometheus(stack, "query_range", query=query, **span)["result"]
            assert any(value != "NaN" for series in found for _, value in series["values"]), (title, query)

    eventually(check, 30)


def test_the_market_dashboard_asks_for_series_that_exist(stack, played):
    """Its quantiles have no value until a shop has been quoted for."""
    for _, query in dashboard_queries("market"):
        prometheus(stack, "query", query=query.replace("$__rate_interval", "20s"))
        [metric] = re.findall(r"nestbid_\w+", query)
        labels = re.findall(r"\w+", "".join(re.findall(r"by \((.*?)\)", query)))
        selector = ", ".join(f'{label}!=""' for label in labels)
        expect(stack, f"group({metric}{{{selector}}})", 1)


def test_unless_one_is_chosen_the_dashboard_leaves_an_ended_auction_for_an_open_one(stack, played):
    [variable] = json.loads((FOLDER / "rounds.json").read_text())["templating"]["list"]
    assert variable["current"]["value"] == "$__all"
    queries = dashboard_queries("rounds")

    def shown(query):
        found = prometheus(stack, "query", query=query.replace("$auction", variable["allValue"]))["result"]
        return {series["metric"]["auction"]: series["metric"].get("phase") for series in found}

    operate(stack, "auction", "open", "newest")
    operate(stack, "auction", "cancel", "newest")
    expect(stack, 'sum(nestbid_auction_phase{phase="cancelled"})', 1)
    assert shown(dict(queries)["Phase"]) == {WAITING: "requesting"}
    assert shown(queries[0][1]) == {
        played["status"]["auction"]: "ended",
        "newest": "cancelled",
        WAITING: "requesting",
    }


def test_the_auction_can_be_chosen(stack, played):
    [variable] = json.loads((FOLDER / "rounds.json").read_text())["templating"]["list"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
    assert played["status"]["auction"] in prometheus(stack, f"label/{label}/values", **{"match[]": metric})


def test_the_alerts_are_quiet_and_watch_series_that_exist(stack, played):
    rules = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"][0]["rules"]
    for rule in rules:
        for selector in re.findall(r"\b(?:job:)?(?:nestbid|process)_[\w:]+(?:\{.*?\})?", rule["expr"]):
            assert values(stack, f"last_over_time({selector}[10m])"), selector
    expect(stack, "sum(job:nestbid_ready:sum)", len(SERVICES))
    [group] = prometheus(stack, "rules")["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
    assert values(stack, 'ALERTS{alertstate="firing", alertname!="NestbidServiceDown"}') == []


@pytest.mark.parametrize("name", SERVICES)
def test_metrics_pass_promtool_and_are_in_the_manual(stack, played, name):
    text = get(f"{stack.url(PORTS[name])}/metrics").text
    succeed(tool("promtool"), "check", "metrics", input=text)
    manual = (ROOT / "docs/monitoring.md").read_text()
    assert [m for m in re.findall(r"# TYPE (nestbid_\w+)", text) if f"`{m}`" not in manual] == []
    assert [
        line["participant"] for line in played["settlement"]["lines"] if line["participant"] in text
    ] == []


async def test_a_client_on_the_host_is_held_to_its_own_topics(stack, buyer):
    assert buyer.kafka.bootstrap == f"127.0.0.1:{stack.ports[9092]}"
    async with Client(buyer) as client:
        await client.auctions()
    async with Publisher(buyer.kafka) as publisher:
        with pytest.raises(TopicAuthorizationFailedError):
            await publisher.send([topics.Outgoing(topics.LOG, 0, None, b"{}", [])])
    wrong = buyer.model_copy(update={"kafka": buyer.kafka.model_copy(update={"password": "wrong"})})
    with pytest.raises(Unreachable):
        await Client(wrong).__aenter__()


def test_the_operator_signs_in_to_the_gateway(stack):
    issued = json.loads(operate(stack, "token", "new", "--operator", "--json"))
    assert issued["link"].startswith(stack.url(8400))
    assert "<html" in get(issued["link"].partition("#")[0]).text


def test_the_database_wants_a_password_and_keeps_data_out_of_its_logs(stack):
    url = stack.services["provision"]["environment"]["NESTBID_DATABASE_URL"]
    password = (stack.volume("postgres-secret") / "password").read_text()

    def ask(statement, password=password):
        return stack.exec(
            "postgres", "env", f"PGPASSWORD={password}", "psql", url, "-wAtc", statement
        ).strip()

    assert ask("SELECT string_agg(auth_method, ' ') FROM pg_hba_file_rules") == "scram-sha-256"
    with pytest.raises(AssertionError, match="password authentication failed"):
        ask("SELECT 1", "wrong")
    assert ask("SHOW wal_recycle") == "off"
    with pytest.raises(AssertionError, match="duplicate key"):
        ask("CREATE TABLE twice (name text UNIQUE); INSERT INTO twice VALUES ('Meier'), ('Meier')")
    log = stack.running["postgres"].log.read_text()
    assert "duplicate key" in log and "Meier" not in log


async def test_a_restored_backup_carries_on_where_it_was_taken(stack, played, buyer, api):
    api.ok("PUT", "participants/acme/profile", {"company": "Acme"})
    operate(stack, "auction", "open", "kept")
    async with Client(buyer) as client:
        await client.place_orders("kept", [Order(id="before", price="10")])
    (stack.volume("gateway-data") / "part").write_text("solid")
    assert b"Kafka is running" in stack.run("backup", "save").stderr

    stack.stop()
    saved = stack.run("backup", "save")
    assert saved.returncode == 0, saved.stderr
    assert b"The volumes hold data" in stack.run("backup", "restore", stdin=saved.stdout).stderr
    shutil.rmtree(stack.backed_up)
    for name in SERVICES:
        (stack.volume(f"{name}-secret") / "password").unlink()
    restored = stack.run("backup", "restore", stdin=saved.stdout)
    assert restored.returncode == 0, restored.stderr
    # This also repeats both one-shot jobs, which give the services new passwords and keep the topics. And
    # Kafka replays the revocation of the demo's participants, which must not cost it its other users.
    stack.up()

    assert report_of(stack, played["status"]["auction"]) == played
    assert (stack.volume("gateway-data") / "part").read_text() == "solid"
    assert api.ok("GET", "participants/acme/profile")["company"] == "Acme"
    async with Client(buyer) as client:
        await client.place_orders("kept", [Order(id="after", price="12")])
        assert {item.id for item in (await client.standing("kept")).items} == {"before", "after"}


def expect_now(stack, service, line):
    """From the service itself, which saves waiting for a scrape."""

    def check():
        assert line in get(f"{stack.url(PORTS[service])}/metrics").text

    eventually(check)


def test_a_stopped_database_shows_and_leaves_the_services_ready(stack):
    expect_now(stack, "market", "nestbid_database_up 1")
    stack.running["postgres"].send(signal.SIGINT)
    expect_now(stack, "market", "nestbid_database_up 0")
    for name in SERVICES:
        expect_now(stack, name, "nestbid_ready 1")


def test_a_dead_broker_shows(stack):
    expect_now(stack, "clearing", "nestbid_kafka_up 1")
    stack.running["kafka"].kill()
    expect_now(stack, "clearing", "nestbid_kafka_up 0")
