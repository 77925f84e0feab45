import csv
import json
from pathlib import Path

import pytest

import phmeval
from phmeval.export.replacing import replacing

PACK = '[fleet]\nrecords = "f.csv"\n[nodes."泵"]\nfailure_rate = 0.5'
FLEET = {"f.csv": "asset,duration\n=1+1,0\nB,\n"}


def test_json_is_the_same_on_the_screen_in_a_file_and_from_python(write, cli):
    printed = json.loads(cli("run", write(PACK, FLEET), "--format", "json").out)
    assert cli("run", ".", "--out", "r.json").out == ""
    assert printed == json.loads(Path("r.json").read_bytes()) == phmeval.load(".").evaluate().to_dict()
    contract = ["format", "pack", "nodes", "types", "assets", "findings", "unknowns", "warnings"]
    assert list(printed) == [*contract, "crashes", "outline", "metrics", "run"]


def test_csv_opens_in_excel_and_holds_no_formula(write, cli):
    cli("run", write(PACK, FLEET), "--metrics", "life.risk", "--out", "r.csv")
    assert list(csv.reader(Path("r.csv").read_text(encoding="utf-8").splitlines())) == [
        ["\ufeffasset", "node", "metric", "value", "reason"],
        ["'=1+1", "泵", "verdict", "go", ""],
        ["'=1+1", "泵", "life.risk", "0.0", ""],
        ["B", "泵", "verdict", "go", ""],
        ["B", "泵", "life.risk", "", "泵: no duration is given"],
    ]


def test_a_file_is_replaced_only_when_the_new_one_is_complete(tmp_path):
    def interrupted():
        with replacing(tmp_path / "r.json") as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "r.json").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.json": "old"}


@pytest.mark.parametrize(
    ("out", "expected"),
    [("no/r.json", "make its folder first"), ("r.doc", "no format"), ("f.csv", "one of the inputs")],
)
def test_a_file_that_cannot_be_written_is_refused(write, cli, out, expected):
    outcome = cli("run", write(PACK, FLEET), "--out", out)
    assert (outcome.status, expected in outcome.err) == (2, True)
    assert Path("f.csv").read_text() == FLEET["f.csv"]
