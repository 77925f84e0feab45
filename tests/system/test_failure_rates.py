"""One definition of how often a node fails. Expected values are sums worked out by hand."""

import itertools
import math

import numpy as np
import pytest

import phmeval
from phmeval.loading.loader import Loader
from phmeval.plugins import Plugins
from random_packs import ROOT, life_kind, random_pack


class Wear(phmeval.Evaluator):
    class WearTable(phmeval.Table):
        depth: float

    name = "wear"
    node_table = WearTable
    metrics = (phmeval.Metric("depth", "The depth", rollup="rate_weighted_mean"),)

    def evaluate_node(self, node):
        node.give("depth", node.key("depth").data)


def hierarchy_of(**nodes):
    return phmeval.load({"pack": {"format": 1, "name": "test"}, "nodes": nodes}).hierarchy


@pytest.mark.parametrize(
    ("inner", "part", "expected"),
    [
        ({}, {"failure_rate": 0.02, "duty": 0.5}, 0.011),
        ({"duty": 0.1}, {"failure_rate": 0.01}, 0.011),
        ({"duty": 0}, {"failure_rate": 0.01}, 0.011),
        ({"failure_rate": 0.5}, {"failure_rate": 0.01}, 0.011),
        ({"failure_rate": 0.5, "duty": 0.2, "life": {}}, {"failure_rate": 0.01}, 0.111),
        ({"failure_rate": 0.5}, {"failure_rate": 0}, 0.001),
        ({"failure_rate": 0.5, "duty": 0.2}, {}, 0.1),
        ({"failure_rate": 0.5, "life": {}}, {}, 0.5),
        ({}, {"duty": 0}, math.nan),
        ({}, {"life": {"shape": 1, "scale": 100}}, math.nan),
        ({"life": {"shape": 1, "scale": 100}}, {"failure_rate": 0.01}, math.nan),
    ],
)
def test_the_rate_of_an_inner_node(inner, part, expected):
    hierarchy = hierarchy_of(top={"children": ["a", "b"], **inner}, a=part, b={"failure_rate": 0.001})
    assert hierarchy.failure_rate("top") == pytest.approx(expected, nan_ok=True)
    assert hierarchy.shares("top")["top"][0] == pytest.approx(expected, nan_ok=True)
    assert list(hierarchy.shares("top")) == ["top", "a", "b"]


@pytest.mark.parametrize("children", list(itertools.permutations(["box", "rack", "supply"])))
@pytest.mark.parametrize("supply", [{}, {"failure_rate": 0.002}])
def test_a_stand_in_covers_its_shared_parts_in_any_order(children, supply):
    hierarchy = hierarchy_of(
        top={"children": list(children), "failure_rate": 0.9},
        box={"children": ["card", "supply"], "failure_rate": 0.01},
        rack={"children": ["supply", "fan"]},
        card={},
        supply=supply,
        fan={"failure_rate": 0.003},
    )
    assert hierarchy.failure_sources("top") == {"box": 0.01, "fan": 0.003}
    assert hierarchy.shares("top")["rack"] == (0.003, ["fan"])
    assert hierarchy.rate_doubts("top") == []


@pytest.mark.parametrize(
    ("box", "rack", "expected"),
    [
        ({"failure_rate": 0.001}, {}, "already add up to more, 0.002 an hour; give a failure_rate to card"),
        ({"failure_rate": 0.01, "life": {}}, {}, "the rate of its own failures alone"),
        ({"failure_rate": 0.01}, {"failure_rate": 0.01}, "count card more than once"),
    ],
)
def test_a_stand_in_that_cannot_be_right_is_warned_of_by_all_that_use_it(box, rack, expected):
    known = {"network": {"trials": {"tests": 9, "failures": 1}}}
    top = {
        "children": ["box", "rack"],
        "network": {"cpt": "failure-rate"},
        "sensors": {"repair_time": 1, "fault_modes": 5, "accuracy": 0.9},
        "test_plan": {"p0": 0.95, "p1": 0.5, "producer_risk": 0.1, "consumer_risk": 0.1},
    }
    nodes = {
        "box": {"children": ["card", "supply"], **box, **known},
        "rack": {"children": ["card"], **rack, **known},
        "card": {},
        "supply": {"failure_rate": 0.002},
    }
    for table in top.keys() - {"children"}:
        alone = {"children": top["children"], table: top[table]}
        if table == "test_plan":
            alone[table] |= {"method": "classical"}
        results = phmeval.load(
            {"pack": {"format": 1, "name": "test"}, "nodes": {"top": alone, **nodes}}
        ).evaluate()
        [message] = [warning.message for warning in results.warnings if warning.code == "rate-stands-in"]
        assert expected in message


@pytest.mark.parametrize("seed", range(8))
def test_the_rate_agrees_with_the_risk_of_a_series_system(seed, tmp_path):
    pack = random_pack(seed, tmp_path)
    for table in pack["nodes"].values():
        if life_kind(table):
            table["life"] = {}
        for key in ("type", "needs", "inputs"):
            table.pop(key, None)
    model = phmeval.load(pack)
    results = model.evaluate()
    for node in pack["nodes"]:
        hazard = -np.log1p(-results.values("life.risk", node)[0])
        assert model.hierarchy.failure_rate(node) == pytest.approx(hazard / pack["mission"]["duration"])
    downtime = model.hierarchy.failure_rate(ROOT) * pack["nodes"][ROOT]["sensors"]["repair_time"]
    assert results.values("sensors.baseline", ROOT)[0] == pytest.approx(1 / (1 + downtime))


GEARBOX = """
[nodes.top]
children = ["gearbox", "pump"]
network.cpt = "failure-rate"
sensors = { repair_time = 10, accuracy = 0.9 }
test_plan = { p0 = 0.95, p1 = 0.5, producer_risk = 0.1, consumer_risk = 0.1, method = "classical", samples = 100 }

[nodes.gearbox]
children = ["probe"]
failure_rate = 0.012
duty = 0.5
life = {}
failure_modes = { tooth = 75, seal = 25 }
network.prior = { alpha = 5, beta = 5 }

[nodes.probe]
failure_rate = 0.001
failure_modes = { drift = 100 }
network.prior = { alpha = 8, beta = 2 }
verification.lab = { faults = 9, detected = 9 }

[nodes.pump]
failure_rate = 0.003
failure_modes = { leak = 100 }
network.prior = { alpha = 9, beta = 1 }
verification.lab = { faults = 9, detected = 8 }
"""


def test_an_inner_nodes_own_failures_count_in_every_evaluator(evaluate):
    results = evaluate(GEARBOX)
    nodes = results.to_dict()["nodes"]
    assert nodes["top"]["network.mean"] == pytest.approx(0.7 * 0.5 + 0.3 * 0.9)
    assert nodes["top"]["sensors.baseline"] == pytest.approx(100 / 110)
    assert nodes["top"]["sensors.coverage_base"] == pytest.approx(0.01 ** (1 / 4))
    assert [nodes[node]["test_plan.samples"] for node in ("gearbox", "probe", "pump")] == [70, 10, 30]
    assert [nodes["gearbox"][f"test_plan.samples.{mode}"] for mode in ("tooth", "seal")] == [45, 15]
    [warning] = results.warnings
    assert (warning.code, "failures of gearbox" in warning.message) == ("own-failures-left-out", True)


def test_the_list_of_faults_to_inject_adds_up_to_the_plan(evaluate):
    import openpyxl

    evaluate(GEARBOX.replace("failure_modes = { tooth = 75, seal = 25 }", "")).save("plan.xlsx")
    rows = list(openpyxl.load_workbook("plan.xlsx")["Test plan faults"].values)[1:]
    assert {row[1]: row[3] for row in rows} == {"gearbox": 60, "probe": 10, "pump": 30}


def test_a_mean_of_the_parts_says_that_it_lacks_the_nodes_own_failures(evaluate):
    results = evaluate(
        GEARBOX.replace("network.prior = { alpha = 5, beta = 5 }", 'network.cpt = "failure-rate"')
    )
    assert ("own-failures-left-out", "gearbox") in {(each.code, each.node) for each in results.warnings}


def test_an_inner_life_model_without_a_rate_gives_unknown_and_not_zero(evaluate):
    results = evaluate(
        GEARBOX.replace("failure_rate = 0.012", "").replace("life = {}", "life.probability = 0.1")
    )
    for metric in ("network.mean", "sensors.baseline", "sensors.count"):
        assert results.explain(metric, "top").reason == "gearbox: no failure_rate is given"
    assert np.isnan(results.values("test_plan.samples", "pump")[0])
    assert any("there is no failure rate for gearbox" in warning.message for warning in results.warnings)


def test_a_life_table_that_an_override_adds_is_not_hidden_by_an_earlier_load(write, tmp_path):
    write(GEARBOX.replace("life = {}", ""))
    loader = Loader(Plugins(), tmp_path)
    overrides = [{}, {"nodes.gearbox.life": {}}, {}]
    models = [phmeval.Model(loader.load(each), loader, each) for each in overrides]
    baselines = [model.evaluate().values("sensors.baseline", "top")[0] for model in models]
    assert baselines == pytest.approx([250 / 260, 100 / 110, 250 / 260])


@pytest.mark.parametrize("children", ['["left", "right"]', '["right", "left"]'])
def test_the_rollup_divides_a_shared_part_between_those_that_have_a_value(evaluate, plugin, children):
    pack = f"""
        [nodes]
        top.children = {children}
        left = {{ children = ["supply"], wear.depth = 1, failure_rate = 0.002, duty = 0.5, life = {{}} }}
        right = {{ children = ["supply", "b"], wear.depth = 9, duty = 0.1 }}
        supply.failure_rate = 0.004
        b.failure_rate = 0.003
    """
    results = evaluate(pack, plugins=[plugin(Wear)])
    assert results.values("wear.depth", "top")[0] == pytest.approx((3 * 1 + 5 * 9) / 8)
