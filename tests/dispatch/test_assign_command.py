"""`phmeval assign` and POST /assign: their missions, and what they write."""

import json
import math
from html.parser import HTMLParser
from pathlib import Path

import httpx
import openpyxl
import pytest

from serving import serving

PACK = """
    [fleet]
    records = "fleet.csv"
    [nodes]
    top = { children = ["a", "b"], needs = "any" }
    a.failure_rate = 0.001
    b.failure_rate = 0.001
    [[rules]]
    id = "risk"
    node = "top"
    when = "life.risk > 0.02"
    verdict = "no-go"
"""
FILES = {
    "fleet.csv": "asset,node,inoperative\nwhole,a,no\nlame,a,yes\n",
    "missions.csv": "mission,duration,priority\ndrill,10,2\nferry,100,1\n",
}
ASSIGN = ("assign", ".", "--missions", "missions.csv")
DRILL = -math.expm1(-0.01)
FERRY = -math.expm1(-0.1)
"""The risks of one part."""


@pytest.fixture
def pack(write):
    return Path(write(PACK, FILES)).absolute()


def test_the_json_has_the_assignment_the_grid_and_the_reasons(cli, pack):
    outcome = cli(*ASSIGN, "--format", "json")
    document = json.loads(outcome.out)
    assert outcome.status == 0
    assert document["assignment"] == {"drill": None, "ferry": "whole"}
    assert list(document["unassigned"]) == ["drill"]
    assert document["risk"] == pytest.approx(FERRY**2)
    assert document["grid"] == {
        "drill": {
            "whole": {"verdict": "go", "risk": pytest.approx(DRILL**2)},
            "lame": {"verdict": "caution", "risk": pytest.approx(DRILL)},
        },
        "ferry": {
            "whole": {"verdict": "go", "risk": pytest.approx(FERRY**2)},
            "lame": {"verdict": "no-go", "risk": pytest.approx(FERRY)},
        },
    }
    cli(*ASSIGN, "--out", "plan.json")
    assert json.loads(Path("plan.json").read_text(encoding="utf-8")) == document


def test_allow_caution_lets_an_asset_with_an_inoperative_part_fly(cli, pack):
    document = json.loads(cli(*ASSIGN, "--allow", "caution", "--format", "json").out)
    assert document["assignment"] == {"drill": "lame", "ferry": "whole"}


def test_the_text_has_the_plan_and_why_a_mission_is_left(cli, pack):
    text = cli(*ASSIGN).out
    assert "1 of 2 missions assigned" in text
    assert ["ferry", "1", "whole", "go", "0.906%"] in [line.split() for line in text.splitlines()]
    assert "drill: only whole can fly it" in text


def test_the_workbook_has_the_plan_by_priority_and_both_grids(cli, pack):
    cli(*ASSIGN, "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    _, ferry, drill = book["Plan"].values
    assert ferry[:5] == ("ferry", 1, "whole", "go", pytest.approx(FERRY**2))
    assert drill[:3] == ("drill", 2, None)
    assert drill[5].startswith("only whole")
    verdicts = [("asset", "drill", "ferry"), ("whole", "go", "go"), ("lame", "caution", "no-go")]
    assert list(book["Verdicts"].values) == verdicts
    assert list(book["Risks"].values)[2] == ("lame", pytest.approx(DRILL), pytest.approx(FERRY))


@pytest.mark.parametrize(
    ("text", "location", "said"),
    [
        ("duration\n5\n", "missions.csv", "mission"),
        ("mission,duration\n", "missions.csv", "no "),
        ("mission,duration\nx,5\nx,6\n", "missions.csv:2", "listed 2 times"),
        ("mission,duration\nx,5\n,6\n", "missions.csv:3", "names no mission"),
        ("mission,duration\nx,5\ny,-6\n", "missions.csv:3", "at least 0"),
        ("mission,duration\nx,5\ny,long\n", "missions.csv:3", "not a number"),
        ("mission,duration,priority\nx,5,0\n", "missions.csv:2", "at least 1"),
        ("mission,duration,priority\nx,5,high\n", "missions.csv:2", "not a number"),
        ("mission,duration,count\nx,5,2\n", "missions.csv", "each mission takes one asset"),
        ("mission,duration,asset\nx,5,whole\n", "missions.csv", "cannot be heeded"),
    ],
)
def test_a_faulty_missions_file_is_refused_at_its_line(cli, write, text, location, said):
    write(PACK, FILES | {"missions.csv": text})
    outcome = cli(*ASSIGN)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(location)
    assert said in outcome.err


@pytest.mark.parametrize("header", ["duraton", "prioritty", "inoperative"])
def test_a_column_that_is_not_used_is_named(cli, write, header):
    write(PACK, FILES | {"missions.csv": f"mission,{header}\nx,1\n"})
    outcome = cli(*ASSIGN, "--set", "mission.duration=5")
    assert header in outcome.out + outcome.err


def test_a_missing_file_is_refused(cli, pack):
    outcome = cli("assign", pack, "--missions", "absent.csv")
    assert outcome.status == 2
    assert "absent.csv" in outcome.err


@pytest.mark.parametrize("out", ["plan.pdf", "missions.csv"])
def test_a_plan_is_not_written_in_an_unknown_format_or_over_its_missions(cli, pack, out):
    before = {path: path.read_bytes() for path in pack.iterdir()}
    assert cli(*ASSIGN, "--out", out).status == 2
    assert {path: path.read_bytes() for path in pack.iterdir()} == before


@pytest.fixture
def hostile_missions(hostile_pack, hostile):
    """The assets can fly the short ones, and the others are left with a reason that names the rules."""
    rows = "".join(f"{name},{5 * (number % 2)}\n" for number, name in enumerate(hostile))
    Path("missions.csv").write_text(f"mission,duration\n{rows}", encoding="utf-8")


def test_hostile_names_stay_text_in_the_workbook(cli, hostile_missions, hostile):
    assert cli(*ASSIGN, "--out", "plan.xlsx").status == 0
    book = openpyxl.load_workbook("plan.xlsx")
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []
    header, *rows = book["Verdicts"].values
    assert list(header[1:]) == [row[0] for row in rows] == hostile


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_hostile_names_stay_text_in_the_page(cli, hostile_missions, hostile):
    assert cli(*ASSIGN, "--out", "plan.html").status == 0
    page = Page(Path("plan.html").read_text(encoding="utf-8"))
    assert page.tags.isdisjoint({"img", "script", "r"})
    assert {*hostile, "</title><img src=x>"} <= set(page.texts)


def test_the_service_answers_as_the_command_line_does_and_reads_no_file(cli, pack):
    missions = [
        {"mission": "drill", "duration": 10, "priority": 2},
        {"mission": "ferry", "duration": 100, "priority": 1},
    ]
    faulty = [
        {},
        {"missions": "missions.csv"},
        {"missions": []},
        {"missions": missions * 2},
        {"missions": [{"mission": "x", "duration": -1}]},
        {"missions": missions, "allow": "no-go"},
    ]
    printed = json.loads(cli(*ASSIGN, "--allow", "caution", "--format", "json").out)
    with serving(pack) as (address, _), httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        assert client.post("/assign", json={"missions": missions, "allow": "caution"}).json() == printed
        own_fleet = client.post("/assign", json={"missions": missions, "fleet": [{"asset": "Z"}]})
        assert own_fleet.json()["assignment"] == {"drill": None, "ferry": "Z"}
        for body in faulty:
            answer = client.post("/assign", json=body)
            assert answer.status_code == 422, body
            assert answer.json()["problems"]
