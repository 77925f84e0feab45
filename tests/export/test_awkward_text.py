import csv
import io
import json
import os
import re
from pathlib import Path

import pytest

from phmeval import Axis, Chart, Mark, Series
from phmeval.plots.drawing import draw

PACK = '[fleet]\nrecords = "f.csv"\n[nodes.{node}]\nfailure_rate = 0.5'
SWEEP = ("sweep", "mission.duration=1,2", "--metrics", "life.risk")


@pytest.mark.parametrize("name", ["x;=1+1;", "x\t@A1\ty", 'x;"=1+1";', "x;+1", "x\n=1+1"])
@pytest.mark.parametrize("command", [("run",), SWEEP])
def test_no_cell_is_a_formula_whichever_mark_separates(write, cli, name, command):
    fleet = io.StringIO()
    csv.writer(fleet).writerows([["asset", "duration"], [name, 1]])
    write(PACK.format(node=json.dumps(name)), {"f.csv": fleet.getvalue().encode()})
    text = cli(command[0], ".", *command[1:], "--format", "csv").out
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(text), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    nodes = {row["node"].replace("'", "") for row in csv.DictReader(io.StringIO(text))}
    assert nodes == {name}


def test_text_with_a_semicolon_is_quoted_and_otherwise_unchanged(write, cli):
    write(PACK.format(node="a"), {"f.csv": 'asset,duration\n"x;y",1\n'})
    assert '\n"x;y",a,verdict,go,\n' in cli("run", ".", "--format", "csv").out


@pytest.mark.parametrize("file_format", ["svg", "png"])
def test_dollars_are_text_everywhere_in_a_plot(file_format):
    text = r"cost $x^$ and $\nope$"
    axis = Axis(text, ticks={1: text}, marks=[Mark(at=1, label=text)])
    image, _ = draw(Chart(text, axis, axis, [Series(text, [1, 2], [1, 2])]), file_format)
    assert file_format == "png" or image.decode().count(f">{text}<") == 8


def test_a_long_title_is_wrapped():
    image, _ = draw(Chart("$5 WORD " * 14, Axis("x"), Axis("y"), [Series("", [1, 2], [1, 2])]), "svg")
    lines = re.findall(r">([^<]*WORD[^<]*)<", image.decode())
    assert len(lines) > 1
    assert " ".join(lines).split() == ["$5", "WORD"] * 14


@pytest.fixture
def odd_folder(write):
    """A pack that takes its name from its folder, and has warnings that name its files."""
    pack = '[pack]\nformat = 1\n[mission]\nduration = 1\n[nodes.a]\nlife.records = "r.csv"\ninputs.age = 1\n'
    files = {"r.csv": "time\n100\n150\n230\n", "x.toml.txt": ""}
    try:
        return write(pack, files, folder=os.fsdecode(b"caf\xe9"))
    except (OSError, UnicodeError):
        pytest.skip("names must be Unicode here")


@pytest.mark.parametrize("kind", ["json", "html", "xlsx", "csv", "parquet", "txt"])
def test_a_folder_whose_name_is_not_utf8_can_be_written_about(odd_folder, cli, kind):
    outcome = cli("run", odd_folder, "--out", Path(odd_folder, f"out.{kind}"))
    assert outcome.status == 0, outcome.err


def test_every_command_can_name_a_folder_that_is_not_utf8(odd_folder, cli):
    sweep = ["sweep", odd_folder, *SWEEP[1:]]
    for command in (
        ["run", odd_folder],
        ["explain", odd_folder, "a", "life.risk"],
        ["advise", odd_folder],
        ["diff", odd_folder, odd_folder],
        ["fit", Path(odd_folder, "r.csv"), "--plot", "fit.svg"],
        [*sweep, "--plot", "sweep.png"],
    ):
        assert cli(*command).status == 0
        json.dumps(json.loads(cli(*command, "--format", "json").out), ensure_ascii=False).encode()
    assert cli("check", odd_folder).status == 0
    assert cli(*sweep, "--out", "sweep.json").status == 0
    assert cli("init", Path(odd_folder, "new")).status == 0
