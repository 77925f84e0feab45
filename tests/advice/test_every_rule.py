"""Advice by all the rules. Expected values come from the closed form of a Weibull part of shape 2."""

import json
import math
import re
from pathlib import Path

import pytest

import phmeval

PUMP = "life = { shape = 2, scale = 1000 }"


def rule(when, node="top", verdict="no-go", name="r", message=None):
    text = f'\n[[rules]]\nid = "{name}"\nnode = "{node}"\nwhen = "{when}"\nverdict = "{verdict}"\n'
    return text + (f'message = "{message}"\n' if message else "")


def pack(nodes=f"pump = {{ {PUMP}, inputs.age = 1000 }}", mission="duration = 50", children='"pump"'):
    return f"[mission]\n{mission}\n[nodes]\ntop.children = [{children}]\n{nodes}\n"


def risk(age, duration=50):
    return -math.expm1((age**2 - (age + duration) ** 2) / 1e6)


def longest(age, limit):
    return math.sqrt(age**2 - 1e6 * math.log1p(-limit)) - age


def fleet(**ages):
    return [{"asset": asset, "node": "pump", "age": age} for asset, age in ages.items()]


class Wear(phmeval.Evaluator):
    name = "wear"
    inputs = (phmeval.Input("depth"),)
    metrics = (phmeval.Metric("factor", "How much the measured wear raises the hazard"),)

    def evaluate_node(self, node):
        node.give("factor", node.input("depth").data)


class Relative(phmeval.Evaluator):
    """Its record shows neither the age nor the mean."""

    name = "relative"
    inputs = (phmeval.Input("age", inherited=False),)
    metrics = (phmeval.Metric("mean", "Over the fleet", scope="fleet"), phmeval.Metric("excess", "Above it"))

    def evaluate_node(self, node):
        age = node.input("age").data
        node.give("excess", age - node.give("mean", age.mean(), uses=()).data, uses=())


def test_a_condition_on_the_fleet_is_judged_in_the_real_fleet(load):
    limit = risk(0) + risk(500) + 0.001
    model = load(pack() + rule(f"life.expected_failures > {limit}"))
    old, younger = model.advise(fleet(A=1000, B=500))
    assert (old.replace, old.verdict_after, old.proven) == (("pump",), "go", True)
    assert old.longest_mission == pytest.approx(longest(1000, limit - risk(500)), rel=1e-6)
    assert (younger.replace, younger.proven, younger.longest_mission) == (None, False, None)
    assert "the other assets, through life.expected_failures" in younger.no_remedy[0]


def test_a_rule_that_other_assets_cause_leaves_the_advice_on_own_risk(load):
    crowd = rule(
        "life.expected_failures > 0.05",
        verdict="caution",
        name="fleet",
        message="{life.expected_failures:.4f}",
    )
    [found] = load(pack() + rule("life.risk > 0.05") + crowd).advise(fleet(A=1000, B=900), assets=["A"])
    assert (found.replace, found.verdict_after, found.proven) == (("pump",), "caution", False)
    assert f"still, at top: {risk(0) + risk(900):.4f}" in found.notes
    assert found.mission_verdict == "caution"
    assert found.longest_mission == pytest.approx(longest(1000, 0.05), rel=1e-6)


def test_a_message_quotes_the_real_fleet(load):
    other = rule("true", verdict="caution", name="stock", message="{life.expected_failures:.4f}")
    [found] = load(pack() + rule("life.risk > 0.05") + other).advise(fleet(A=1000, B=100))
    assert found.notes[0] == f"still, at top: {risk(0) + risk(100):.4f}"


def test_a_plugins_metric_that_builds_on_the_fleet_sees_the_real_fleet(load, plugin):
    text = pack(f"pump = {{ {PUMP}, relative = {{}} }}") + rule("life.risk > 0.09")
    model = load(text + rule("relative.excess < -300", "pump", "caution", "odd"), plugins=[plugin(Relative)])
    # With A new, the mean is 400 h. Alone, it would be at its own mean, and "go".
    [found] = model.advise(fleet(A=1000, B=600, C=600))
    assert (found.replace, found.proven) == (None, False)
    assert found.no_remedy[0].startswith("the rule 'odd'")


def test_a_key_chained_from_the_fleet_sees_the_real_fleet(load, plugin):
    life = 'life = { shape = 2, scale = 1000, hazard_factor = { from = "relative.mean / 100" } }'
    model = load(
        pack(f"pump = {{ {life}, relative = {{}} }}") + rule("age > 900", "pump"), plugins=[plugin(Relative)]
    )
    [found] = model.advise(fleet(A=1000, B=600))
    assert found.risk_after == pytest.approx(1 - (1 - risk(0)) ** 3)


def test_a_rule_on_the_duration_itself_limits_the_mission(load):
    [found] = load(pack() + rule("duration > 40")).advise()
    assert (found.replace, found.proven) == (None, False)
    assert (found.longest_mission, found.mission_durations, found.mission_verdict) == (40, {"top": 40}, "go")


def test_the_mission_as_shown_is_not_in_a_gap_that_a_rule_forbids(load):
    assert 25.3 < longest(1000, 0.05) < 25.4
    [found] = load(pack() + rule("life.risk > 0.05") + rule("duration == 25.3", name="gap")).advise()
    assert (found.mission_durations, found.mission_verdict) == ({"top": 25.2}, "go")


def test_a_shortest_mission_is_respected(load):
    [found] = load(pack() + rule("life.risk > 0.05 or duration < 5")).advise()
    assert found.longest_mission == pytest.approx(longest(1000, 0.05), rel=1e-6)
    assert any("shorter" in note for note in found.notes)
    [found] = load(pack() + "[inputs.duration]\nrange = [30, 99]" + rule("life.risk > 0.05")).advise()
    assert found.longest_mission is None


@pytest.mark.parametrize("mission", ["", "duration = 500"])
def test_durations_only_at_the_parts(load, mission):
    nodes = f"fan = {{ {PUMP}, inputs = {{ age = 0, duration = 30 }} }}\n"
    nodes += f"pump = {{ {PUMP}, inputs = {{ age = 1000, duration = 60 }} }}"
    [found] = load(pack(nodes, mission, '"fan", "pump"') + rule("life.risk > 0.05", "pump")).advise()
    assert found.longest_mission == pytest.approx(longest(1000, 0.05), rel=1e-6)
    assert found.mission_node == "pump"
    assert (found.mission_durations["pump"], found.mission_durations["fan"]) == (25.3, 12.6)
    assert "the duration at pump" in found.notes[0]


@pytest.mark.parametrize(
    ("nodes", "when", "cause"),
    [
        ("pump.failure_rate = 0.01", "life.risk > 0.05", "the risk of pump, which does not depend on age"),
        ("pump.life.probability = 0.5", "life.risk_upper > 0.05", "the risk of pump"),
        ("pump = {}", "life.risk > 0.05", "pump: it has no life model"),
        ("pump = {}", "life.risk_at_most > 0.05", "pump: it has no life model"),
        (f"pump = {{ {PUMP}, inputs.age = 1000 }}", "life.risk > 0.05 or depth > 1", "no depth is given"),
        (
            f"pump = {{ {PUMP}, inputs = {{ age = 1000, depth = 2 }} }}",
            "life.risk > 0.05 or depth > 1",
            "the value of depth",
        ),
        (
            'pump = { life = { shape = 2, scale = 1000, hazard_factor.from = "wear.factor" }, wear = {}, inputs = { age = 9, depth = 99 } }',
            "life.risk > 0.05",
            "the results of wear",
        ),
    ],
)
def test_a_cause_without_a_remedy_is_named_and_never_proven(write, cli, plugin, nodes, when, cause):
    folder = write(pack(nodes) + rule(when, "pump"))
    plugins = [plugin(Wear)]
    [found] = json.loads(cli("advise", folder, "--format", "json", plugins=plugins).out)["advice"]
    assert (found["replace"], found["proven"]) == (None, False)
    assert cause in found["no_remedy"][0]
    cli("run", folder, "--out", "r.html", plugins=plugins)
    report = Path("r.html").read_text(encoding="utf-8")
    for text in (cli("advise", folder, plugins=plugins).out, report):
        assert "has no remedy for" in " ".join(text.split())
        assert "nothing helps" not in text
        assert "proven" not in text


def test_where_even_new_parts_are_too_risky_that_is_proven(write, cli):
    row = cli("advise", write(pack() + rule(f"life.risk > {risk(0) / 2}"))).out.splitlines()[2]
    assert "no set helps" in row
    assert json.loads(cli("advise", ".", "--format", "json").out)["advice"][0]["proven"]


def test_a_missing_age_in_another_asset_makes_no_part_of_the_root(load):
    model = load(pack(f"pump = {{ {PUMP} }}") + rule("life.remaining < 500", "pump"))
    found = model.advise([*fleet(A=1000), {"asset": "B", "duration": 5}])
    assert [each.replace for each in found] == [("pump",), ("pump",)]


def test_the_report_of_a_run_in_chunks_advises_in_the_whole_fleet(load):
    model = load(pack() + rule(f"life.expected_failures > {risk(0) + 11 * risk(100) + 0.001}"))
    model.evaluate(fleet(A=1000, **dict.fromkeys("BCDEFGHIJKL", 100)), chunk_size=2).save("r.html")
    report = Path("r.html").read_text(encoding="utf-8")
    assert len(re.findall(r">go, [\d.]+<", report)) == 1
    assert report.count("the other assets, through") == 9


def test_assets_that_other_rules_hold_back_are_named(write, cli):
    folder = write(pack() + rule("life.risk > 0.5") + rule("true", name="other"))
    assert json.loads(cli("advise", folder, "--format", "json").out)["beyond_advice"] == ["default"]
    assert 'no remedy for 1 asset not "go"' in cli("advise", folder).out
