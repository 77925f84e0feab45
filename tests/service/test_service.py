import asyncio
import http.client
import json
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import httpx
import pytest

import phmeval
from phmeval import limits
from phmeval.service import guard
from serving import serving

EXAMPLE = Path(__file__).parents[2] / "knowledge/aircraft-power"
PACK = """
[mission]
duration = 50
[nodes.pump]
life = {{ shape = 2, scale = {} }}
inputs = {{ age = 100 }}
"""
Client = partial(httpx.Client, trust_env=False, timeout=60)


@pytest.fixture(scope="module")
def client():
    with serving(EXAMPLE) as (address, _), Client(base_url=address) as client:
        yield client


def eventually(ask, holds):
    for _ in range(300):
        if holds(answer := ask()):
            return answer
        time.sleep(0.05)
    raise AssertionError(answer)


def test_the_answers_are_those_of_the_command_line(client, cli, write):
    write("", {"f.csv": "asset,node,age\nA,alternator1,1000\n"})
    question = {
        "fleet": [{"asset": "A", "node": "alternator1", "age": 1000}],
        "mission": {"duration": 80},
        "metrics": ["life.risk"],
    }
    options = [
        "--fleet",
        "f.csv",
        "--set",
        "mission.duration=80",
        "--metrics",
        "life.risk",
        "--format",
        "json",
    ]
    printed, served = json.loads(cli("run", EXAMPLE, *options).out), client.post("/evaluate", json=question)
    # --set changes the knowledge, and so both fingerprints.
    identities = {"pack": None, "run": None}
    assert served.json() | identities == printed | identities
    assert client.post("/evaluate").json() == json.loads(cli("run", EXAMPLE, "--format", "json").out)
    assert client.post("/advise").json() == json.loads(cli("advise", EXAMPLE, "--format", "json").out)
    explained = client.post("/explain", json={"node": "power", "metric": "life.risk"}).json()
    assert (
        explained["steps"][0]["value"]
        == client.post("/evaluate").json()["assets"]["A-05"]["nodes"]["power"]["life.risk"]
    )


def test_every_answer_carries_the_fingerprint(client):
    fingerprint = client.get("/health").json()["pack"]["fingerprint"]
    answers = [client.get(route) for route in ("/", "/model", "/health")] + [client.post("/explain", json={})]
    assert [answer.headers["Phmeval-Fingerprint"] for answer in answers] == [fingerprint] * 4
    assert all(fingerprint in answer.text for answer in answers)


@pytest.mark.parametrize(
    ("route", "body", "said"),
    [
        ("/evaluate", b'{"fleet": "data/fleet.csv"}', "valid list"),
        ("/evaluate", b'{"fleet": []}', "no rows"),
        ("/evaluate", b'{"fleet": [{}]}', "no rows"),
        ("/evaluate", b'{"fleet": [{"asset": "A", "node": "alternatr1", "age": 1}]}', "did you mean"),
        ("/evaluate", b'{"fleet": [{"asset": "A", "age": -1}]}', "at least 0"),
        ("/evaluate", b'{"fleet": [{"asset": "A", "age": Infinity}]}', "age"),
        ("/evaluate", b'{"fleet": [{"asset": "A", "age": true}]}', "not a number"),
        ("/evaluate", b'{"fleet": [{"asset": "A", "node": "\\ud800", "age": [1]}]}', "no node"),
        ("/evaluate", b'{"mission": {"duration": NaN}}', "a number"),
        ("/evaluate", b'{"mission": {"duration": null}}', "a number"),
        ("/evaluate", b'{"mission": {"duration": {"from": "x"}}}', "a number"),
        ("/evaluate", b'{"mission": {"records": "pack.toml"}}', "unknown input"),
        ("/evaluate", b'{"metrics": ["life.rsk"]}', "life.risk"),
        ("/evaluate", b'{"metric": []}', "did you mean 'metrics'"),
        ("/evaluate", b"{", "JSON"),
        ("/evaluate", b"\xff\xfe\xfd", "cannot be read"),
        ("/explain", b'{"node": "x", "metric": "life.risk"}', "no node"),
        ("/explain", b'{"node": "power", "metric": "life"}', "not computed"),
        ("/advise", b'{"assets": ["nobody"]}', "no asset"),
    ],
)
def test_bad_input_gets_422_with_the_problems(client, route, body, said):
    answer = client.post(route, content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code == 422
    assert said in str(answer.json()["problems"])


def test_a_large_body_is_refused_before_it_is_sent(client):
    connection = http.client.HTTPConnection(client.base_url.host, client.base_url.port, timeout=20)
    connection.putrequest("POST", "/evaluate")
    connection.putheader("Content-Length", limits.BODY_BYTES + 1)
    connection.endheaders()
    assert connection.getresponse().status == 413
    connection.close()
    unstated = iter([b" " * limits.BODY_BYTES, b" "])
    assert client.post("/evaluate", content=unstated).status_code == 413


def test_a_foreign_host_is_refused(client):
    hosts = ("example.invalid", "127.0.0.1.example.invalid:80", "localhost:1", "[::1]:1")
    assert [client.get("/health", headers={"Host": host}).status_code for host in hosts] == [
        403,
        403,
        200,
        200,
    ]


def test_beyond_loopback_it_needs_a_token(write, cli, monkeypatch):
    monkeypatch.delenv("PHMEVAL_TOKEN", raising=False)
    outcome = cli("serve", write(PACK.format(900)), "--host", "0.0.0.0")
    assert (outcome.status, "PHMEVAL_TOKEN" in outcome.err) == (2, True)
    with serving(".", token="s3cret") as (address, _), Client(base_url=address) as client:
        tried = ("", "Bearer wrong", "s3cret", "Bearer s3cret")
        assert [client.get("/model", headers={"Authorization": x}).status_code for x in tried] == [
            401
        ] * 3 + [200]


@pytest.mark.slow
def test_an_invalid_edit_leaves_the_last_good_model_serving(write):
    with serving(write(PACK.format(900))) as (address, _), Client(base_url=address) as client:
        good = client.post("/evaluate").json()
        write(PACK.format('"long"'))
        health = client.get("/health").json()
        assert (health["status"], health["problems"][0]["location"]) == ("stale", "pack.toml:4")
        assert client.post("/evaluate").json() == good
        write(PACK.replace("shape = 2, scale = {}", 'records = "later.csv"').format())
        assert "later.csv" in str(client.get("/health").json()["problems"])
        Path("later.csv").write_text("time\n10\n20\n")
        eventually(lambda: client.get("/health").json(), lambda health: health["status"] == "ok")
        Path("later.csv").write_text("time\n10\n20\n30\n")
        assert client.post("/evaluate").json()["nodes"]["pump"]["life.failures"] == 3


@pytest.mark.slow
def test_sixteen_clients_get_whole_answers_while_the_knowledge_is_swapped(cli, tmp_path):
    pack = shutil.copytree(EXAMPLE, tmp_path / "pack")
    rules, records = pack / "rules.toml", pack / "data/alternator.csv"
    first = (rules.read_bytes(), records.read_bytes())
    versions = [first, (first[0].replace(b"0.015", b"0.002"), first[1].rstrip().rsplit(b"\n", 1)[0])]

    def put(version):
        rules.write_bytes(version[0])
        records.write_bytes(version[1])

    expected = {}
    for version in reversed(versions):
        put(version)
        printed = json.loads(cli("run", pack, "--format", "json").out)
        expected[printed["pack"]["fingerprint"]] = printed
    seen, done = [], threading.Event()

    def ask(address):
        with Client(base_url=address) as client:
            while not done.is_set():
                answer = client.post("/evaluate").raise_for_status().json()
                assert answer == expected[answer["pack"]["fingerprint"]]
                seen.append(answer["pack"]["fingerprint"])

    with serving(pack) as (address, _), ThreadPoolExecutor(16) as pool:
        clients = [pool.submit(ask, address) for _ in range(16)]
        try:
            for version, fingerprint in [*zip(reversed(versions), expected, strict=True)] * 2:
                put(version)
                seen.clear()
                eventually(lambda: seen[-20:], lambda last, wanted=fingerprint: last == [wanted] * 20)
        finally:
            done.set()
            for each in clients:
                each.result()


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(client, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{client.base_url}/openapi.json", "--seed=1"]
    checks = "--checks=not_a_server_error,response_schema_conformance"
    options = [checks, "--max-examples=40", "--phases=examples,coverage,fuzzing"]
    outcome = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    assert "Tested: 8" in outcome.stdout


@pytest.mark.parametrize("route", ["/", "/health", "/model", "/openapi.json"])
def test_head_is_answered_as_get_without_the_body(client, route):
    head = client.head(route)
    assert head.status_code == 200
    assert head.content == b""
    assert int(head.headers["Content-Length"]) == len(client.get(route).content)
    assert "HEAD" in client.post(route).headers["Allow"]


def test_a_stalled_upload_does_not_keep_the_service_from_stopping(write):
    request = (
        b"POST /evaluate HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\nExpect: 100-continue\r\n\r\n"
    )
    with serving(write(PACK.format(1000))) as (address, process):
        with socket.create_connection(("127.0.0.1", httpx.URL(address).port), timeout=60) as upload:
            upload.sendall(request)
            assert b"100 Continue" in upload.recv(1000)
            process.terminate()
            process.wait(60)
            # Windows ends a process without asking it.
            if sys.platform != "win32":
                assert b" 503 " in upload.recv(1000)
        assert "Traceback" not in process.stderr.read()


def test_an_upload_that_stands_still_is_refused(monkeypatch):
    monkeypatch.setattr(guard, "_SECONDS_OF_SILENCE", 0.01)
    sent = []

    async def send(message):
        sent.append(message)

    guarded = guard.Guard(None, on_loopback=False, token="", is_stopping=lambda: False)
    asyncio.run(guarded({"type": "http", "headers": []}, asyncio.Event().wait, send))
    assert sent[0]["status"] == 408


def test_a_request_can_go_on_past_a_faulty_row(client):
    question = {"fleet": [{"asset": "A", "open_defects": -1}, {"asset": "B", "open_defects": 9}]}
    assert client.post("/evaluate", json=question).status_code == 422
    assets = client.post("/evaluate", json=question | {"keep_going": True}).json()["assets"]
    assert [each["verdict"] for each in assets.values()] == ["unknown", "no-go"]


@pytest.mark.slow
def test_a_posted_fleet_gets_its_report_and_is_logged(tmp_path):
    book = tmp_path / "book.db"
    question = {"fleet": [{"asset": "posted", "node": "alternator1", "age": 1000}]}
    with serving(EXAMPLE, "--log", book, "--lang", "zh") as (address, _), Client(base_url=address) as client:
        page = client.post("/report", json=question)
        assert (page.headers["Phmeval-Run"], "posted" in page.text, "评估报告" in page.text) == (
            "1",
            True,
            True,
        )
        assert client.post("/report", json=question | {"asset": "other"}).status_code == 422
        answer = client.post("/evaluate", json=question)
        assert answer.headers["Phmeval-Run"] == "2"
        assert phmeval.load(f"{book}@2").evaluate().to_dict()["assets"] == answer.json()["assets"]
        book.write_text("spoilt")
        assert client.post("/evaluate", json=question).status_code == 503
