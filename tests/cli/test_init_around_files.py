import math
import re
from pathlib import Path

import pytest

import phmeval

PARTS = 'id,parent,quantity,required,mtbf\n"液压 ""A""",,,,\n泵,"液压 ""A""",2,1,\n阀,"液压 ""A""",,,5000\n'
LOG = "asset,node,at,status\n" + "".join(
    f"A,泵-{1 + number % 2},{hours},故障\n" for number, hours in enumerate((300, 450, 900, 1000, 1300, 1800))
)


@pytest.fixture
def init(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def init(parts=PARTS, log=LOG):
        Path("零件.csv").write_text(parts, encoding="gbk")
        Path("log.csv").write_text(log, encoding="utf-8")
        outcome = cli("init", "mine", "--parts", "零件.csv", "--log", "log.csv")
        assert outcome.status == 0
        return " ".join(outcome.out.split())

    return init


def answer(*keys):
    pack = Path("mine/pack.toml")
    text = re.sub(rf"(?m)^# ((?:{'|'.join(keys)}) = )", r"\1", pack.read_text(encoding="utf-8"))
    pack.write_text(text.replace("HOURS", "4"), encoding="utf-8")


def test_nothing_is_go_until_the_questions_are_answered(init):
    assert "How many hours has each asset today" in init()
    assert phmeval.load("mine").evaluate().verdicts == {"A": "unknown"}
    answer("duration", "starts_new")
    Path("mine/hours.csv").write_text("asset,at\nA,2000\n")
    results = phmeval.load("mine").evaluate()
    assert results.values("life.failures", "泵-2")[0] == 6
    assert results.values("life.risk", "阀")[0] == pytest.approx(-math.expm1(-4 / 5000))
    assert "unknown" not in results.verdicts.values()


def test_an_unclear_reason_is_asked_and_not_guessed(init):
    assert "mean a failure: 异响" in init(log=LOG + "A,阀,50,异响\n")
    with pytest.raises(phmeval.InputError, match="异响"):
        phmeval.load("mine")
    answer("records.failed")
    assert phmeval.load("mine").assets == ("A",)


def test_a_log_by_dates_is_asked_what_it_needs(init):
    out = init(log="asset,node,date\nA,泵-1,2024-03-05\nA,泵-1,2023-01-09\n")
    assert "Its last is 2024-03-05" in out
    assert "How often do these fail: 泵-1, 泵-2" in out.replace(" and ", ", ")
    answer("as_of", "hours_per_day")
    assert phmeval.load("mine").assets == ("A",)


def test_a_file_that_cannot_be_understood_is_reported_and_kept(init):
    assert "no column 'parent'" in init(parts="id,belongs to\ntop,\n")
    assert Path("mine/零件.csv").read_bytes() == Path("零件.csv").read_bytes()


@pytest.mark.parametrize("options", [("--parts", "missing.csv"), ("--log", "log.csv")])
def test_nothing_is_written_without_a_parts_list(cli, tmp_path, options):
    assert cli("init", tmp_path / "mine", *options).status == 2
    assert not (tmp_path / "mine").exists()


def test_a_type_of_unlike_parts_is_not_fitted_as_one(init):
    parts = "id,parent,type,mtbf\ntop,,,\n泵-1,top,机械,700\n泵-2,top,机械,900000\n"
    assert "one kind of part: 机械" in init(parts)
    assert "life.history" not in Path("mine/pack.toml").read_text(encoding="utf-8")


def test_a_shared_part_and_an_unread_column_are_asked_about(init):
    out = init("id,parent,mtbf,needed\ntop,,,\nL,top,,1\nR,top,,2\n泵-1,L,900,\n泵-1,R,900,\n")
    assert "several assemblies share: 泵-1" in out
    assert "'needed'" in out
