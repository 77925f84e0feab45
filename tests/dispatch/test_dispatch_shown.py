"""Explanations and the terminal's tree say how the equipment is dispatched."""

import pytest

PACK = """
[fleet]
records = "fleet.csv"
[mission]
duration = 8
landings = 3
[inputs.landings]
unit = "landings"
[[phases]] # takeoff
name = "takeoff"
duration = 0.5
[[phases]] # cruise
name = "cruise"
[life.common_cause.pumps]
members = ["p1", "p2"]
beta = 0.08
[nodes]
top.children = ["pressure", "reserve", "brake"]
pressure = { children = ["p1", "p2"], needs = "any", needs_in.takeoff = 2 }
reserve = { children = ["r1", "r2", "r3"], standby.switch_failure = 0.05 }
p1.failure_rate = 0.002
p2.failure_rate = 0.003
r1.failure_rate = 0.03
r2.failure_rate = 0.02
r3.failure_rate = 0.01
brake = { life = { shape = 3, scale = 200, clock = "landings" }, inputs.age = 150 }
"""
FLEET = {"fleet.csv": "asset,node,inoperative,unchecked\nA,r1,yes,\nA,r2,,30\n"}


def line_of(text):
    (number,) = (number for number, line in enumerate(PACK.lstrip().splitlines(), 1) if text in line)
    return f"pack.toml:{number}"


def steps_of(step):
    yield step
    for term in step.terms:
        yield from steps_of(term)


@pytest.mark.parametrize(
    ("name", "location"),
    [
        ("life.phase_risk.takeoff", line_of("# takeoff")),
        ("life.phase_risk.cruise", line_of("# cruise")),
        ("needs_in.takeoff", line_of("needs_in")),
        ("common cause pumps", line_of("[life.common_cause.pumps]")),
        ("common_cause.pumps.beta", line_of("beta")),
        ("switch_failure", line_of("switch_failure")),
        ("landings", line_of("landings = 3")),
        ("inoperative", "fleet.csv:2"),
        ("unchecked", "fleet.csv:3"),
    ],
)
def test_the_explanation_of_the_roots_risk_reaches_each_key_at_its_line(evaluate, name, location):
    steps = steps_of(evaluate(PACK, FLEET).explain("life.risk", "top"))
    assert location in {str(step.location) for step in steps if step.name == name}


def test_the_phases_in_an_explanation_add_up_to_the_risk(evaluate):
    risk = evaluate(PACK, FLEET).explain("life.risk", "top")
    assert sum(term.value for term in risk.terms) == pytest.approx(risk.value, rel=1e-12)


def test_the_tree_shows_the_marks_the_standbys_order_and_the_unit(cli, write):
    lines = cli("run", write(PACK, FLEET), "--asset", "A", "--full").out.splitlines()
    rows = {line.split("─ ")[1].split()[0]: line for line in lines if "─ " in line}
    assert [node for node, row in rows.items() if "INOPERATIVE" in row] == ["r1"]
    assert "standby" in rows["reserve"]
    assert "runs first" in rows["r1"]
    assert "spare 1" in rows["r2"]
    assert "spare 2" in rows["r3"]
    assert "in landings" in rows["brake"]
    assert "2 in takeoff" in rows["pressure"]
