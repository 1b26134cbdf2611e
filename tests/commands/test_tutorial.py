"""The manual's walk-through and its example programs, run as they are written."""

import asyncio
import csv
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.cli import nestbid
from tests.support.outside import ROOT
from tests.support.platform import admit, advance, open_auction, operator_env


def test_the_tutorial_completes_an_auction(platform, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)

    def run(line):
        done = nestbid(*shlex.split(line.removesuffix("&"))[1:], env=operator_env(platform), cwd=tmp_path)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        return done.stdout

    with ThreadPoolExecutor() as pool:
        started = []
        for line in "".join(blocks).splitlines():
            started.append(pool.submit(run, line))
            if not line.endswith("&"):
                started[-1].result()
    shown = [each.result() for each in started]

    assert "4 × (60 × 40 × 20 mm)" in "".join(shown) and "ended after 6 rounds" in shown[-2]
    with (tmp_path / "settlement.csv").open(encoding="utf-8-sig") as file:
        paid = [(row["participant"], row["id"], row["amount"]) for row in csv.DictReader(file)]
    assert paid == [("printco", "plate-1", "77.00"), ("acme", "bracket", "55.00"), ("acme", "lid", "25.60")]
    assert (tmp_path / "acme.credentials.json").stat().st_mode & 0o077 == 0


async def test_the_example_programs_trade_with_each_other(operator, tmp_path):
    assert not re.search(r"(import|from) nestbid", (ROOT / "examples" / "plain_kafka_buyer.py").read_text())
    auction = await open_auction(operator, bid_step="5", ask_step="5")
    sides = [("plain_kafka_buyer.py", "buyer", "10", "22"), ("sdk_supplier.py", "supplier", "40", "12")]
    programs = []
    try:
        for script, role, *prices in sides:
            (await admit(operator, role))[0].save(tmp_path / role)
            command = [sys.executable, ROOT / "examples" / script, tmp_path / role, auction, *prices]
            programs.append(await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE))
            assert await programs[-1].stdout.readline() == b"placed\n"
            await advance(operator, auction)
        assert [(await program.communicate())[0] for program in programs] == [b"won at 20.00\n"] * 2
    finally:
        for program in programs:
            if program.returncode is None:
                program.kill()


async def test_a_proxy_places_its_table_and_a_bad_table_sends_nothing(platform, operator, tmp_path):
    buyer, supplier = await admit(operator, "buyer", "supplier")
    buyer.save(tmp_path / "buyer.json")
    supplier.save(tmp_path / "supplier.json")
    (tmp_path / "bad.csv").write_text("id,price\nfine,10\nworse,ten\nworst,-1\n")
    (tmp_path / "orders.csv").write_text("id,price,limit\n=part,10,30\n")
    (tmp_path / "asks.csv").write_text("id,orders,price,limit\nplate,o1,20,15\n")
    auction = await open_auction(operator, bid_step="5", ask_step="5")

    def run(*arguments, who):
        return asyncio.to_thread(nestbid, *arguments, "-c", f"{who}.json", cwd=tmp_path)

    bad = await run("order", "place", auction, "--file", "bad.csv", who="buyer")
    assert bad.returncode == 2 and "row 3" in bad.stderr and "row 4" in bad.stderr
    sides = ("orders.csv", "buyer"), ("asks.csv", "supplier")
    proxies = asyncio.gather(*(run("proxy", auction, table, who=who) for table, who in sides))
    async with operator.view(auction) as view:
        await view.until(lambda ledger: ledger.auction.book.count(buyer.role))
        await operator.advance(view)
        await view.until(lambda ledger: ledger.auction.book.count(supplier.role))
        await operator.advance(view)

    assert [(done.returncode, "won" in done.stdout) for done in await proxies] == [(0, True)] * 2
    exported = nestbid("auction", "export", auction, env=operator_env(platform)).stdout
    assert [row["id"] for row in csv.DictReader(exported.splitlines())] == ["plate", "'=part"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("auction open Week_1", "lower-case letters"),
        ("auction open unopened --step 0", "above zero"),
        ("auction open unopened --round soon", "--round"),
        ("auction open unopened --fee 3%", "--fee needs --rules guided"),
        ("auction status never-opened", "no auction"),
        ("participant revoke nobody", "no participant"),
        ("order list any -c missing.json", "missing.json: No such file"),
    ],
    ids=lambda value: value.split()[0],
)
def test_bad_input_exits_2_with_its_cause(platform, tmp_path, command, cause):
    done = nestbid(*command.split(), env=operator_env(platform), cwd=tmp_path)
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )
