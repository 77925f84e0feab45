import html
import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from phmeval.cli import console

PACK = """
    [inputs.x]
    [nodes.a]
    [[rules]]
    id = "careful"
    node = "a"
    when = "x == 1"
    verdict = "caution"
    [[rules]]
    id = "stop"
    node = "a"
    when = "x == 2"
    verdict = "no-go"
"""


@pytest.mark.parametrize(
    ("x", "statuses"), [("0", [0, 0, 0]), ("1", [1, 0, 0]), ("", [1, 1, 1]), ("2", [1, 1, 1])]
)
def test_fail_on_trips_at_its_verdict_and_always_at_unknown(write, cli, x, statuses):
    write(PACK, {"f.csv": f"asset,x\nA,0\nB,{x}\n"})
    levels = ("caution", "unknown", "no-go")
    assert [cli("run", ".", "--fleet", "f.csv", "--fail-on", level).status for level in levels] == statuses
    assert cli("run", ".", "--fleet", "f.csv").status == 0


def test_set_overrides_a_value(write, cli):
    outcome = cli("run", write(PACK), "--set", "mission.x=2", "--format", "json")
    assert json.loads(outcome.out)["assets"]["default"]["verdict"] == "no-go"


def test_problems_of_the_pack_the_fleet_and_the_options_come_at_once(write, cli):
    write(PACK + "    colour = 1", {"f.csv": "asset,x\nA,y\n"})
    outcome = cli("run", ".", "--fleet", "f.csv", "--set", "x", "--set", "mission.x=no", "--format", "jsno")
    places = [line.split(": ")[0] for line in outcome.err.splitlines()]
    assert (outcome.status, outcome.out) == (2, "")
    assert places == ["--format", "--set", "--set mission.x", "f.csv:2", "pack.toml:13", "5 problems"]


def test_check_validates(write, cli):
    assert "test is valid: 1 node, 2 rules, 1 asset" in cli("check", write(PACK)).out
    assert cli("check", write(PACK + "    colour = 1")).status == 2


def test_init_copies_an_example_and_overwrites_nothing(tmp_path, cli, examples):
    assert cli("init", tmp_path / "mine", "--example", "aircraft-power").status == 0
    assert cli("run", tmp_path / "mine").out == cli("run", examples / "aircraft-power").out
    Path(tmp_path, "mine", "pack.toml").write_text("edited")
    assert cli("init", tmp_path / "mine", "--example", "aircraft-power").status == 2
    assert Path(tmp_path, "mine", "pack.toml").read_text() == "edited"
    assert "did you mean 'aircraft-power'" in cli("init", tmp_path / "x", "--example", "aircraft").err


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "phmeval", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "phmeval_weibull.evaluator" in imported
    assert imported.isdisjoint({"scipy", "matplotlib", "polars"})


def test_long_work_shows_progress(monkeypatch):
    shown = threading.Event()
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(console, "_SECONDS_BETWEEN_LOG_LINES", 0.01)
    monkeypatch.setattr(console, "complain", lambda lines: "Evaluating life" in lines[0] and shown.set())
    with console.showing_progress() as progress:
        progress("Evaluating life", None)
        assert shown.wait(30)


def test_fit_run_and_the_report_say_how_each_table_was_read(write, cli):
    records = "S/N,Hours,status,count\nP1,100,F,2\nP2,200,F,3\nP3,300,S,60\n"
    pack = write('[nodes.a]\nlife.records = "r.csv"', {"r.csv": records})
    line = "3 rows; 5 failed and 60 running units; used 'Hours' as time, status, count; not used 'S/N'"
    for arguments in (("fit", "r.csv"), ("run", pack), ("check", pack)):
        assert line in " ".join(cli(*arguments).out.split())
    cli("run", pack, "--out", "r.html")
    assert line in html.unescape(Path("r.html").read_text(encoding="utf-8"))


def test_the_fit_command_words_its_remedies_as_options(write, cli):
    write("", {"r.csv": "time,status,n,site\n100,F,2,x\n200,F,3,y\n300,S,60,x\n"})
    assert '--column "count=n"; otherwise give --ignore "n"' in " ".join(cli("fit", "r.csv").err.split())
    answer = json.loads(
        cli("fit", "r.csv", "--column", "count=n", "--ignore", "site", "--format", "json").out
    )
    assert (answer["failures"], answer["warnings"]) == (5, [])
