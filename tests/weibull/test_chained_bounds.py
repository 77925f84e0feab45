"""A plugin's bounds reach the bounds on risk. The expected values are closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import phmeval
from phmeval import Metric


class Wear(phmeval.Evaluator):
    name = "wear"
    inputs = (phmeval.Input("worst"),)
    metrics = (
        Metric("p", "The estimate", kind="probability", bounds=("low", "high")),
        Metric("one_sided", "The same", kind="probability", bounds=("one_sided", "high")),
        Metric("low", "Its lower bound", kind="probability"),
        Metric("high", "Its upper bound", kind="probability"),
    )

    def evaluate_node(self, node):
        node.give("p", 0.1)
        node.give("one_sided", 0.1)
        node.give("low", 0.05)
        node.give("high", node.input("worst").data)


PACK = """
    [mission]
    duration = 10
    [nodes]
    top = {{ children = ["a", "b"] }}
    b.life.probability = 0.5
    [nodes.a]
    wear = {{}}
    inputs.age = 0
    {keys}
"""


@pytest.fixture
def bounds(load):
    def bounds(keys, node="a", worst=0.4):
        model = load(PACK.format(keys=keys), {"r.csv": "time\n100\n200\n400\n"}, plugins=[Wear])
        names = ["life.risk_lower", "life.risk", "life.risk_upper"]
        results = model.evaluate([{"asset": "A", "worst": worst}], metrics=names)
        assert not results.crashes
        return np.array([results.values(name, node)[0] for name in names])

    return bounds


def of_hazards(*hazards):
    return [-math.expm1(-hazard) for hazard in hazards]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('life.probability = { from = "wear.p" }', [0.05, 0.1, 0.4]),
        ('life.probability = { from = "wear.one_sided" }', [0.1, 0.1, 0.4]),
        ('life.probability = { from = "1 - wear.p" }', [0.6, 0.9, 0.95]),
        ('life.probability = { from = "3 * wear.p" }', [0.15, 0.3, 1]),
        ('life.probability = { from = "wear.low" }', [0.05, 0.05, 0.05]),
        ('failure_rate = 0.1\n    life.hazard_factor = { from = "wear.p" }', of_hazards(0.05, 0.1, 0.4)),
        ('life = { shape = 1, scale = { from = "10 / wear.p" } }', of_hazards(0.05, 0.1, 0.4)),
        ('life = { shape = { from = "10 * wear.p" }, scale = 20 }', of_hazards(0.5**4, 0.5, 0.5**0.5)),
    ],
)
def test_the_bounds_of_a_chained_metric_reach_the_part_and_the_root(bounds, keys, expected):
    assert bounds(keys) == pytest.approx(expected)
    assert bounds(keys, "top") == pytest.approx(1 - (1 - np.array(expected)) / 2)


def test_they_multiply_the_draws_of_a_fit(bounds):
    fitted = 'life.records = "r.csv"\n    life.hazard_factor = '
    expected = [bounds(fitted + str(factor), "top")[side] for side, factor in enumerate((0.05, 0.1, 0.4))]
    assert bounds(fitted + '{ from = "wear.p" }', "top") == pytest.approx(expected)


def test_an_unknown_bound_is_not_replaced_by_the_estimate(bounds):
    _, risk, upper = bounds('life.probability = { from = "wear.p" }', "top", worst=None)
    assert risk == pytest.approx(0.55)
    assert math.isnan(upper)


def test_a_bound_below_its_estimate_does_not_lower_the_risk(bounds):
    assert bounds('life.probability = { from = "wear.p" }', worst=0.01)[2] == pytest.approx(0.1)


def test_an_extreme_between_the_bounds_is_found(bounds):
    assert bounds('life.probability = { from = "wear.p * (1 - wear.p)" }', worst=0.95)[2] == pytest.approx(
        0.25
    )


def test_a_detection_rate_brings_its_bound(bounds):
    keys = """verification.field = { faults = 3, detected = 3 }
    life.probability = { from = "1 - verification.fdr.mean" }"""
    assert bounds(keys) == pytest.approx([0.125, 0.125, stats.beta.isf(0.1, 0.5, 3.5)])
