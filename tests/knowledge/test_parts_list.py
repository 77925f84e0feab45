import math

import pytest

from phmeval.knowledge.copies import Copier

PACK = 'mission.duration = 10\nparts.records = "bom.csv"\n'


def chance(mtbf):
    return -math.expm1(-10 / mtbf)


def risk(results, node):
    return results.values("life.risk", node)[0]


@pytest.mark.parametrize(
    ("header", "separator", "encoding"),
    [
        ("id,parent,quantity,required,mtbf", ",", "utf-8"),
        ("件号,上级,数量,最少数量,平均故障间隔", ";", "gbk"),
        ("Part Number,Next Higher Assembly,Qty,Minimum,MTBF (h)", "\t", "utf-16"),
    ],
)
def test_two_of_three_in_series_with_a_tank(evaluate, header, separator, encoding):
    text = f"{header}\n系统,,,,\n泵,系统,3,2,500\n油箱,系统,,,9000\n".replace(",", separator)
    results = evaluate(PACK, {"bom.csv": text.encode(encoding)})
    pumps = 3 * chance(500) ** 2 - 2 * chance(500) ** 3
    assert risk(results, "系统") == pytest.approx(1 - (1 - pumps) * (1 - chance(9000)))
    assert [warning.code for warning in results.warnings] == ["encoding-guessed"] * (encoding == "gbk")


NESTED = """id,parent,quantity,required,mtbf
top,,,,
channel,top,2,1,
filter,channel,2,,400
tank,channel,,,900
tank,top,,,900
"""


def test_nested_copies_with_a_shared_part_and_an_override(evaluate):
    results = evaluate(PACK + "nodes.filter-2-1.failure_rate = 0.01", {"bom.csv": NESTED})
    channels = chance(200) * -math.expm1(-10 / 400 - 0.1)
    assert risk(results, "top") == pytest.approx(1 - (1 - channels) * (1 - chance(900)))


def test_a_rule_on_a_copied_node_applies_to_each_copy(evaluate):
    rule = 'rules = [{ id = "r", node = "filter", when = "life.risk > 0", verdict = "caution" }]'
    findings = evaluate(PACK + rule, {"bom.csv": NESTED}).findings
    assert [finding.node for finding in findings] == ["filter-1", "filter-2"]


def test_a_common_cause_strikes_the_copies(evaluate):
    bom = "id,parent,quantity,required,mtbf\npump,,2,1,500\n"
    results = evaluate(PACK + 'life.common_cause.c = { members = ["pump"], beta = 0.1 }', {"bom.csv": bom})
    assert risk(results, "pump") == pytest.approx(1 - (1 - chance(5000)) * (1 - chance(500 / 0.9) ** 2))


def test_a_dotted_header_sets_its_key_and_is_explained_by_its_row(cli, write):
    write(PACK, {"bom.csv": "id,parent,life.shape,life.scale,inputs.age\ntop,,,,\npump,top,2,100,0\n"})
    out = cli("explain", ".", "pump", "life.risk").out
    assert f"{-math.expm1(-0.01):.6%}" in out
    assert "bom.csv:3" in out


@pytest.mark.parametrize(
    ("rows", "toml", "start", "words"),
    [
        ("pump,tpo,,,500", "", "bom.csv:3", "did you mean 'top'"),
        ("pump,top,2,3,500", "", "bom.csv:3", "the quantity is 2"),
        ("pump,top,,,500\npump,top,,,500", "", "bom.csv:4", "give it a quantity"),
        ("pump,top,,,500", "nodes.pump.mtbf = 600", "", "bom.csv:3"),
        ("pump,top,,,500", "nodes.pump.failure_rate = 0.1", "", "the same thing twice"),
        ("pump,top,2,,500\npump-1,top,,,500", "", "bom.csv:3", "would take the id 'pump-1'"),
        ("pump,top,,,0", "", "bom.csv:3", "mtbf"),
        ("pump,top,1.5,,500", "", "bom.csv:3", "quantity"),
    ],
)
def test_a_faulty_row_is_named(problems, rows, toml, start, words):
    [problem] = problems(PACK + toml, {"bom.csv": f"id,parent,quantity,required,mtbf\ntop,,,,\n{rows}\n"})
    assert problem.startswith(start)
    assert words in problem


def test_a_rate_in_another_unit_is_refused(problems):
    [problem] = problems(PACK, {"bom.csv": "id,parent,failure rate (per million hours)\ntop,,0.5\n"})
    assert "per million hours" in problem


def test_quantities_past_the_limit_are_refused_before_any_copy_is_made(problems, monkeypatch):
    monkeypatch.setattr(Copier, "_make_copy", lambda *_: pytest.fail("a copy was made"))
    [problem] = problems(PACK, {"bom.csv": "id,parent,quantity,mtbf\na,,100,\nb,a,100,\nc,b,200,1000\n"})
    assert problem.startswith("bom.csv:4: the quantities would make over 100,000 nodes")


def test_one_row_of_a_shared_part_cannot_lower_what_another_requires(problems):
    bom = "id,parent,quantity,required,mtbf\ntop,,,,\nL,top,,,\nR,top,,,\np,L,2,1,500\np,R,2,,500\n"
    assert problems(PACK, {"bom.csv": bom})[0].startswith("bom.csv:6: all of 'p' are required here")
