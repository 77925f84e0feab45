"""What is logged comes back, with the original files gone; and nothing harms the file."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import phmeval

PACK = """
mission.duration = 50
fleet.records = "data/fleet.csv"
nodes.pump.life = { shape = 2, scale = 1000 }
rules = [{ id = "risk", node = "pump", when = "life.risk > 0.05", verdict = "no-go" }]
"""
FILES = {"data/fleet.csv": "asset,age\nA,1000\nB,100\n"}
RELEASED = Path(__file__).with_name("schema-1.db")


def risk(age, duration=50):
    return -np.expm1(-((age + duration) ** 2 - age**2) / 1000**2)


def numbers(results):
    return {key: part for key, part in results.to_dict().items() if key in ("pack", "run", "nodes", "assets")}


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as connection, connection:
        return [connection.execute(each).fetchall() for each in statements][-1]


@pytest.mark.parametrize("name", ["aircraft-power", "fuel-system", "hydraulics"])
def test_each_example_comes_back_with_its_files_gone(examples, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(examples / name, "pack")
    model = phmeval.load("pack", overrides={"mission.duration": 7})
    # What was evaluated is logged, and not what the files hold by then.
    shutil.rmtree("pack")
    logged = model.evaluate(log="book.db")
    again = phmeval.load("book.db@1").evaluate()
    assert numbers(again) == numbers(logged)
    assert again.warnings == logged.warnings
    assert os.listdir() == ["book.db"]


@pytest.mark.parametrize(
    "fleet",
    [
        "other.csv",
        [{"asset": "007", "age": 300}, {"asset": "发", "age": None}],
        pl.DataFrame({"asset": ["007", "发"], "age": ["300", None]}),
        phmeval.Fleet.from_arrays(["007", "发"], ["pump"], {"age": [[300, np.nan]]}),
    ],
    ids=["file", "records", "frame", "arrays"],
)
def test_any_form_of_fleet_comes_back_with_its_mission(load, fleet):
    model = load(PACK, FILES | {"other.csv": "asset,age\n007,300\n发,\n"})
    logged = model.evaluate(fleet, mission={"duration": 80}, log="book.db")
    os.remove("other.csv")
    again = phmeval.load("book.db@1").evaluate()
    assert again.values("life.risk", "pump") == pytest.approx([risk(300, 80), np.nan], nan_ok=True)
    assert numbers(again) == numbers(logged)
    assert (
        again.run_fingerprint
        == model.evaluate(
            [{"asset": "007", "age": 300}, {"asset": "发"}], mission={"duration": 80}
        ).run_fingerprint
    )
    assert (
        again.run_fingerprint
        != model.evaluate(
            [{"asset": "007", "age": 301}, {"asset": "发"}], mission={"duration": 80}
        ).run_fingerprint
    )
    shorter = phmeval.load("book.db@1", overrides={"mission.duration": 10}).evaluate(log="book.db")
    assert shorter.values("life.risk", "pump")[0] == pytest.approx(risk(300, 10))
    assert numbers(phmeval.load("book.db@2").evaluate()) == numbers(shorter)


def test_a_dict_with_a_base_tables_and_readings_comes_back(write):
    write('nodes.pump.life.records = "lives.csv"\nmission.duration = 5', folder="base")
    trend = {
        "signal": "wear",
        "limit": 10,
        "horizon": 900,
        "drift": {"mean": 0.01, "sd": 0.002},
        "diffusion": 0.03,
    }
    pack = {"pack": {"format": 1, "extends": ["base"]}, "nodes": {"pump": {"condition": trend}}}
    lives = [{"time": each, "status": "F", "on": date(2020, 1, 1)} for each in (310, "480", 650, 720, 990)]
    model = phmeval.load(pack, tables={"lives.csv": lives})
    fleet = [{"asset": "A", "age": 900}, {"asset": "B", "age": "old"}]
    logged = model.evaluate(
        fleet, readings=[{"asset": "A", "age": 900, "wear": 9.9}], keep_going=True, log="book.db"
    )
    shutil.rmtree("base")
    assert numbers(phmeval.load("book.db@1").evaluate()) == numbers(logged)
    assert logged.verdicts == {"A": "go", "B": "unknown"}


def test_the_commands(write, cli):
    write(PACK, FILES, "pack")
    assert "Logged as book.db@1" in cli("run", "pack", "--log", "book.db").out
    Path("pack/data/fleet.csv").write_text("asset,age\nA,0\nB,150\n")
    assert "book.db@2" in cli("run", "pack", "--log", "book.db", "--out", "r.csv", "--chunk-size", 1).err
    shutil.rmtree("pack")

    def data(*arguments):
        return json.loads(cli(*arguments, "--format", "json").out)

    assert [(x["run"], x["tally"]["no-go"]) for x in data("log", "book.db")["runs"]] == [(1, 1), (2, 0)]
    over_time = data("log", "book.db", "--asset", "A", "--plot", "a.svg")["runs"]
    assert [x["verdict"] for x in over_time] == ["no-go", "go"]
    assert [x["metrics"]["life.risk"] for x in over_time] == pytest.approx([risk(1000), risk(0)])
    assert "over time" in Path("a.svg").read_text()
    assert "9.74%" in cli("log", "book.db", "--run", 1).out
    assert (
        cli("log", "book.db", "--run", 1, "--file", os.path.normpath("pack/data/fleet.csv")).out
        == FILES["data/fleet.csv"]
    )
    assert "gives the results that were stored" in " ".join(cli("run", "book.db@1").out.split())
    assert "fleet.csv:2" in cli("explain", "book.db@1", "pump", "life.risk").out
    assert data("advise", "book.db@1")["advice"][0]["replace"] == ["pump"]
    assert "+ A,0" in cli("diff", "book.db@1", "book.db@2").out
    for arguments, words in [
        (("run", "book.db@3"), "name one from 1 to 2"),
        (("run", "book.db"), "this is a logbook"),
        (("run", "book.db@1", "--out", "book.db", "--format", "json"), "is one of the inputs"),
        (("log", "book.db", "--asset", "a"), "did you mean 'A'?"),
        (("log", "none.db"), "there is no such logbook"),
    ]:
        refused = cli(*arguments)
        assert (refused.status, words in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("verdict = 'go'", "A was go, and is now no-go"),
        ("metrics = json_set(metrics, '$.\"life.risk\"', 0.097)", "A had life.risk = 9.7%"),
    ],
)
def test_other_results_than_were_stored_are_said_plainly(load, cli, change, words):
    load(PACK, FILES).evaluate(log="book.db")
    sql("book.db", f"UPDATE results SET {change} WHERE asset = 'A'")
    warning, changed = phmeval.load("book.db@1", overrides={"mission.duration": 1}).warnings
    assert changed.code == "run-changed"
    assert warning in phmeval.diff("book.db@1", ".").warnings
    assert warning in phmeval.load("book.db@1").sweep({"mission.duration": [1, 2]}, ["life.risk"]).warnings
    assert (warning.code, words in warning.message) == ("results-differ", True)
    assert "RESULTS DIFFER" in cli("run", "book.db@1").out.split("Why not")[0]


@pytest.mark.parametrize("kind", ["text", "database", "open database", "newer", "damaged"])
def test_a_file_that_is_not_ours_is_refused_untouched(load, cli, kind):
    model = load(PACK, FILES)
    if kind == "text":
        Path("book.db").write_text("asset,age\n" * 100)
    elif "database" in kind:
        other = sqlite3.connect("book.db", isolation_level=None)
        other.executescript(
            f"CREATE TABLE runs (x); {'PRAGMA journal_mode = WAL;' * (kind != 'database')} INSERT INTO runs VALUES (1)"
        )
    else:
        model.evaluate(log="book.db")
        sql(
            "book.db",
            "PRAGMA user_version = 2" if kind == "newer" else "UPDATE pieces SET data = x'789c030000000001'",
        )
    before = {path: path.read_bytes() for path in Path().glob("book.db*")}
    commands = [("run", "book.db@1"), ("log", "book.db", "--run", 1)]
    for command in commands + [("run", ".", "--log", "book.db")] * (kind != "damaged"):
        refused = cli(*command)
        assert refused.status == 2
        assert {"newer": "upgrade phmeval", "damaged": "damaged"}.get(kind, "not a logbook") in refused.err
    assert {path: path.read_bytes() for path in Path().glob("book.db*")} == before
    if "database" in kind:
        other.close()


WRITER = """
import os, signal, sqlite3, sys
from pathlib import Path
import numpy as np
import phmeval
from phmeval.logbook import runs

model = phmeval.load(".")
fleet = [{"asset": number, "age": age} for number, age in enumerate(np.random.default_rng().uniform(0, 900, 300))]
book = Path("book.db")
inputs = model._loader.inputs(model._pack, {})
results = model.evaluate(fleet)._results
connect = sqlite3.connect


def mortal(*arguments, **options):
    connection = connect(*arguments, **options)
    if "mode=rwc" in arguments[0]:
        # So that pages reach the file in the middle of the transaction.
        connection.execute("PRAGMA cache_size = 1")
        connection.set_trace_callback(lambda _: next(statements, None) or os.kill(os.getpid(), signal.SIGKILL))
    return connection


if sys.argv[1] == "together":
    for _ in range(5):
        model.evaluate(fleet, log="book.db")
else:
    sqlite3.connect = mortal
    for allowed in [*range(1, 45), *range(45, 420, 25)]:
        statements = iter(range(1, allowed))
        if not (child := os.fork()):
            runs._append(book, inputs, results)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), len(phmeval.Logbook(book).runs()), flush=True)
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="it kills a forked writer")
def test_a_writer_that_is_killed_at_any_point_leaves_the_logbook_whole(write):
    write(PACK, FILES)
    printed = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", WRITER, "killed"], capture_output=True, text=True, check=True
    )
    statuses, counts = np.array([line.split() for line in printed.stdout.splitlines()], dtype=int).T
    assert set(statuses) == {0, -signal.SIGKILL}
    assert (counts == np.cumsum(statuses == 0)).all()
    assert sql("book.db", "PRAGMA integrity_check") == [("ok",)]
    assert sql("book.db", "SELECT count(*) FROM results") == [(300 * counts[-1],)]


@pytest.mark.slow
def test_four_writers_at_once_all_succeed(write):
    write(PACK, FILES)
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, "together"]) for _ in range(4)]
    assert [writer.wait() for writer in writers] == [0] * 4
    assert [run["run"] for run in phmeval.Logbook("book.db").runs()] == list(range(1, 21))
    assert not phmeval.load("book.db@20").warnings


def test_a_year_of_daily_runs_of_100_aircraft_is_small(examples, tmp_path):
    model = phmeval.load(examples / "aircraft-power")
    chance = np.random.default_rng(0)
    book = tmp_path / "book.db"
    sizes = []
    for _ in range(8):
        rows = [
            f"A-{asset},alternator{part},{chance.uniform(0, 1500):.1f},"
            for asset in range(100)
            for part in (1, 2, 3, 4)
        ]
        rows += [f"A-{asset},,,{chance.uniform():.2f}" for asset in range(100)]
        (tmp_path / "f.csv").write_text("\n".join(["asset,node,age,climate", *rows]))
        model.evaluate(tmp_path / "f.csv", ["life.risk", "life.risk_upper"], log=book)
        sizes.append(book.stat().st_size)
    assert sizes[0] + 364 * (sizes[-1] - sizes[0]) / 7 < 50e6


def test_a_file_that_grows_is_not_stored_again(load):
    rows = [f"A{number},{age}\n" for number, age in enumerate(np.random.default_rng(0).uniform(0, 900, 8000))]
    model = load(PACK, FILES)
    stored = []
    for count in (7900, 8000):
        Path("f.csv").write_text("asset,age\n" + "".join(rows[:count]))
        model.evaluate("f.csv", log="book.db")
        stored += sql("book.db", "SELECT sum(length(data)) FROM pieces")[0]
    assert stored[1] < 1.25 * stored[0]


def test_a_logbook_of_schema_1_opens_whole(tmp_path):
    """The file stands for what users have stored. Never write it again."""
    book = shutil.copy(RELEASED, tmp_path)
    runs = phmeval.Logbook(book).runs()
    assert [run["run"] for run in runs] == [1, 2, 3, 4]
    for run in runs:
        results = phmeval.load(f"{book}@{run['run']}").evaluate()
        assert "results-differ" not in {warning.code for warning in results.warnings}
        assert (results.tally, results.fingerprint) == (run["tally"], run["pack"]["fingerprint"])
        assert results.run_fingerprint == run["fingerprint"]
    assert phmeval.Logbook(book).asset("X")[0]["metrics"]["life.risk"] == pytest.approx(risk(300, 80))
    assert phmeval.load(f"{book}@3").evaluate(log=book).run_number == 5


def test_a_damaged_piece_is_mended_before_a_new_run_rests_on_it(load):
    model = load(PACK, FILES)
    model.evaluate(log="book.db")
    sql("book.db", "UPDATE pieces SET data = zeroblob(10)")
    logged = model.evaluate(log="book.db")
    assert numbers(phmeval.load("book.db@2").evaluate()) == numbers(logged)


def test_a_what_if_is_marked_and_diff_names_what_was_changed(load, cli):
    load(PACK, FILES).evaluate(log="book.db")
    what_if = phmeval.load("book.db@1").evaluate(
        [{"asset": "A", "age": 0}], mission={"duration": 1}, log="book.db"
    )
    assert [warning.code for warning in what_if.warnings] == ["run-changed"]
    assert [entry["from_run"] for entry in phmeval.Logbook("book.db").asset("A")] == [None, "book.db@1"]
    assert "again: book.db@1" in cli("log", "book.db", "--asset", "A").out
    changes = phmeval.diff("book.db@1", "book.db@2")
    assert [(each.key, each.old, each.new) for each in changes.knowledge] == [("mission.duration", 50, 1)]
    assert [each.summary for each in changes.records] == ["the fleet differs"]
