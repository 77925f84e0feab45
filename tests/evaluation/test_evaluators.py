"""The evaluator API, as a third party uses it."""

import math
from typing import Annotated

import numpy as np
import pytest

import phmeval
from phmeval import Chain, Metric, Range


class WearTable(phmeval.Table):
    depth: Annotated[float | Chain, Range(0)]
    limit: Annotated[float, Range(0)] = 10


ROLLUPS = ("worst", "best", "sum", "weighted_mean", "rate_weighted_mean")


class Wear(phmeval.Evaluator):
    name = "wear"
    node_table = WearTable
    metrics = (
        Metric("limit", "The limit", scope="model"),
        *(Metric(rollup, "The depth", rollup=rollup, better="lower") for rollup in ROLLUPS),
    )

    def prepare(self, context):
        for node in context.nodes:
            node.give("limit", node.key("limit").data)

    def evaluate_node(self, node):
        depth = node.key("depth")
        for rollup in ROLLUPS:
            node.give(rollup, depth.data)


@pytest.fixture
def wear(plugin):
    return {"plugins": [plugin(Wear)]}


def test_each_rollup_treats_a_shared_part_as_the_design_says(evaluate, wear):
    pack = """
        [nodes]
        top.children = ["left", "right", "bare"]
        left = { children = ["a", "shared"], weight = 3 }
        right.children = ["b", "shared"]
        a = { wear.depth = 1, failure_rate = 1 }
        b = { wear.depth = 2, failure_rate = 4, duty = 0.5 }
        shared = { wear.depth = 4, failure_rate = 5 }
        bare = {}
    """
    results = evaluate(pack, **wear)
    assert [results.values(f"wear.{rollup}", "top")[0] for rollup in ROLLUPS] == pytest.approx(
        [4, 1, 7, (3 * 2.5 + 3) / 4, (1 + 2 * 2 + 5 * 4) / 8]
    )
    unrated = evaluate(pack.replace(", failure_rate = 1", ""), **wear)
    assert "no failure_rate" in unrated.explain("wear.rate_weighted_mean", "top").reason


CHAINED = """
    [fleet]
    records = "f.csv"
    [inputs.k]
    [nodes.top]
    children = ["part"]
    wear.depth = { from = "k * life.risk", node = "part" }
    wear.limit = { from = "life.scale / 4", node = "part" }
    [nodes.part]
    life = { shape = 1, scale = 100 }
    inputs = { age = 0, duration = 100 }
"""
FLEET = {"f.csv": "asset,k\nA,2\nB,-1\nC,\n"}


def test_a_chain_differs_by_asset_and_is_unknown_out_of_range(load, wear):
    results = load(CHAINED, FLEET, **wear).evaluate(metrics=["wear"])
    np.testing.assert_allclose(results.values("wear.sum", "top"), [2 * (1 - math.exp(-1)), np.nan, np.nan])
    assert results.values("wear.limit", "top")[0] == 25
    assert [results.explain("wear.sum", "top", asset).reason for asset in "BC"] == [
        "top: depth = k * life.risk is -0.6321, but must be at least 0",
        "top: no k is given",
    ]


def test_an_unknown_chain_in_a_model_key_makes_the_node_unknown(evaluate, wear):
    pack = CHAINED.replace("shape = 1, scale = 100", 'records = "r.csv"')
    results = evaluate(pack, FLEET | {"r.csv": "time,status\n5,S\n"}, **wear)
    for metric in ("wear.limit", "wear.sum"):
        assert "no unit has failed" in results.explain(metric, "top", "A").reason


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "life.scale / 4",
            "life.risk",
            "7: nodes.top.wear.limit is one number for all assets, but life.risk may vary",
        ),
        ("k * life.risk", "life.rsik", "6: nodes.top.wear.depth: there is no metric 'life.rsik'"),
        ('risk", node = "part"', 'risk", node = "prat"', "6: nodes.top.wear.depth: there is no node 'prat'"),
        (
            "k * life.risk",
            "environment.score",
            "6: nodes.top.wear.depth: environment does not cover the node 'part'",
        ),
        ("scale = 100", 'scale = 100, hazard_factor = { from = "wear.sum", node = "top" }', "in a circle"),
    ],
)
def test_a_faulty_chain_is_refused(problems, wear, old, new, expected):
    assert any(expected in problem for problem in problems(CHAINED.replace(old, new), FLEET, **wear))


def test_a_circle_names_each_of_its_links(problems, wear):
    pack = """
        [nodes.a]
        life.probability = { from = "wear.sum" }
        wear.depth = { from = "life.risk" }
    """
    [problem] = problems(pack, **wear)
    assert "nodes.a.life.probability (pack.toml:2) uses wear.sum" in problem
    assert "nodes.a.wear.depth (pack.toml:3) uses life.risk" in problem


def test_another_evaluator_can_supply_a_parts_risk(evaluate, wear):
    pack = """
        [mission]
        duration = 1
        [nodes]
        top.children = ["a", "b"]
        a = { wear.depth = 2, life.probability = { from = "wear.sum / 10" } }
        b.life.probability = 0.5
    """
    assert evaluate(pack, **wear).values("life.risk", "top")[0] == pytest.approx(1 - 0.8 * 0.5)


def test_needs_sets_the_order_and_fleet_metrics_belong_to_the_node(evaluate, plugin):
    class Average(phmeval.Evaluator):
        name = "average"
        needs = ("life.risk",)
        metrics = (Metric("risk", "The mean risk", scope="fleet"),)

        def evaluate_node(self, node):
            node.give("risk", node.metric("life.risk").data.mean())

    pack = '[fleet]\nrecords = "f.csv"\n[nodes.a]\nfailure_rate = 1\naverage = {}'
    results = evaluate(pack, {"f.csv": "asset,duration\nA,0\nB,1000\n"}, plugins=[plugin(Average)])
    assert results.to_dict()["nodes"]["a"]["average.risk"] == 0.5


def test_a_plugin_can_add_a_rollup(evaluate, plugin):
    class Product(phmeval.Rollup):
        name = "product"

        def combine(self, part, own, rolled, metric):
            return math.prod(rolled[child] for child in part.children)

    class Rollups:
        @phmeval.hookimpl
        def phmeval_rollups(self):
            return [Product]

    class Multiplied(Wear):
        metrics = (Metric("depth", "The depth", rollup="product"),)
        prepare = phmeval.Evaluator.prepare

        def evaluate_node(self, node):
            node.give("depth", node.key("depth").data)

    pack = '[nodes]\ntop.children = ["a", "b"]\na.wear.depth = 2\nb.wear.depth = 3'
    assert evaluate(pack, plugins=[Rollups(), plugin(Multiplied)]).values("wear.depth", "top")[0] == 6
