"""Packs and plugins that know nothing of these features keep their names, and get no wrong numbers."""

import math

import numpy as np
import pytest

import phmeval
from phmeval import Input, Metric

RULE_ON = """
    [mission]
    duration = 10
    [nodes.top]
    life = {{ shape = 1, scale = 1000 }}
    [[rules]]
    id = "many"
    node = "top"
    when = "{0} > 5"
    verdict = "no-go"
"""


def assert_it_is_only_a_number(model, name):
    results = model.evaluate([{"asset": str(number), "age": 2, name: number} for number in (1, 3, 7)])
    assert results.verdicts == {"1": "go", "3": "go", "7": "no-go"}
    assert results.values("life.risk", "top") == pytest.approx([-math.expm1(-0.01)] * 3)


@pytest.mark.parametrize("name", ["inoperative", "unchecked"])
def test_a_packs_own_input_keeps_its_meaning(load, name):
    assert_it_is_only_a_number(load(RULE_ON.format(name) + f"[inputs.{name}]"), name)


@pytest.mark.parametrize("name", ["inoperative", "unchecked"])
def test_a_plugins_own_input_keeps_its_meaning(load, plugin, name):
    class Cabin(phmeval.Evaluator):
        inputs = (Input(name, "A number of seats"),)

    Cabin.name = "cabin"
    assert_it_is_only_a_number(load(RULE_ON.format(name), plugins=[plugin(Cabin)]), name)


def test_a_packs_own_input_named_status_is_not_read_as_a_mark(load):
    model = load(RULE_ON.format("age") + '[inputs.status]\nchoices = ["ok", "failed"]')
    assert model.evaluate([{"asset": "A", "age": 2, "status": "failed"}]).verdicts == {"A": "go"}


class LevelTable(phmeval.Table):
    level: float = 0


@pytest.mark.parametrize("name", ["standby", "phases"])
def test_an_evaluator_keeps_its_name_and_its_tables(evaluate, plugin, name):
    class Levels(phmeval.Evaluator):
        node_table = LevelTable
        pack_table = LevelTable
        metrics = (Metric("total", "The node's level and the pack's"),)

        def evaluate_node(self, node):
            node.give("total", node.key("level").data + node.setting("level").data)

    Levels.name = name
    pack = f"""
        [mission]
        duration = 10
        [{name}]
        level = 4
        [nodes]
        top = {{ children = ["a", "b"], {name}.level = 3 }}
        a.failure_rate = 0.01
        b.failure_rate = 0.01
    """
    results = evaluate(pack, plugins=[plugin(Levels)])
    assert results.values(f"{name}.total", "top")[0] == 7
    assert results.values("life.risk", "top")[0] == pytest.approx(-math.expm1(-0.2))


def test_a_plugins_command_named_assign_is_the_one_that_runs(cli):
    def assign():
        """Assign the crews."""
        return phmeval.Answer([phmeval.View("Crews", ["Crew"], [["night shift"]])], {})

    class Crews:
        @phmeval.hookimpl
        def phmeval_commands(self):
            return [assign]

    outcome = cli("assign", plugins=[Crews()])
    assert (outcome.status, outcome.err) == (0, "")
    assert "night shift" in outcome.out


class Leak(phmeval.Evaluator):
    name = "leak"
    node_table = LevelTable
    metrics = (Metric("chance", "That it leaks", kind="probability", rollup="structure"),)

    def evaluate_node(self, node):
        node.give("chance", node.key("level").data)


LEAKS = """
    [mission]
    duration = 10
    [[phases]]
    name = "takeoff"
    duration = 1
    [[phases]]
    name = "cruise"
    [nodes]
    top.children = ["pair", "others"]
    pair = { children = ["a", "b"], %s }
    others = { children = ["c", "d"], needs = "any" }
    a.leak.level = 0.1
    b.leak.level = 0.2
    c.leak.level = 0.3
    d.leak.level = 0.4
"""


def test_a_metric_that_follows_the_structure_heeds_inoperative(load, plugin):
    model = load(LEAKS % 'needs = "any"', plugins=[plugin(Leak)])
    results = model.evaluate([{"asset": x, "node": x, "inoperative": "yes"} for x in ("a", "pair")])
    assert results.values("leak.chance", "a") == pytest.approx([1, 0.1])
    assert results.values("leak.chance", "pair") == pytest.approx([0.2, 1])
    assert results.values("leak.chance", "top") == pytest.approx([1 - 0.8 * 0.88, 1])


@pytest.mark.parametrize(("keys", "cause"), [("standby = {}", "standby"), ("needs_in.cruise = 1", "phases")])
def test_such_a_metric_is_null_with_a_reason_where_the_time_of_failure_matters(evaluate, plugin, keys, cause):
    results = evaluate(LEAKS % keys, plugins=[plugin(Leak)])
    for node in ("pair", "top"):
        assert np.isnan(results.values("leak.chance", node)[0])
        assert cause in results.explain("leak.chance", node).reason
    assert results.values("leak.chance", "a")[0] == 0.1
    assert results.values("leak.chance", "others")[0] == pytest.approx(0.12)
