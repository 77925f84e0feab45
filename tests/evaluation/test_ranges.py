"""A value outside its kind's range is the crash of the plugin that gives it."""

import math

import pytest

import phmeval
from phmeval import Metric, Range

PACK = """
    [nodes]
    top = { children = ["a", "b"] }
    a.odd = {}
    b.odd = {}
    [[rules]]
    id = "r"
    node = "top"
    when = "odd.x > 0.5"
    verdict = "no-go"
"""
FLEET = [{"asset": "A", "x": 0}, {"asset": "B", "x": 1}]


@pytest.fixture
def giving(load):
    def giving(number, rollup="worst", **declared):
        class Odd(phmeval.Evaluator):
            name = "odd"
            inputs = (phmeval.Input("x"),)
            metrics = (Metric("x", "A result", rollup=rollup, better="lower", **declared),)

            def evaluate_node(self, node):
                node.give("x", [0, number])

        return load(PACK, plugins=[Odd]).evaluate(FLEET)

    return giving


@pytest.mark.parametrize(
    ("number", "declared"),
    [
        (2, {"kind": "probability", "rollup": "structure"}),
        (2, {"rollup": "structure"}),
        (-0.1, {"kind": "probability"}),
        (math.inf, {"kind": "probability"}),
        (0.7, {"kind": "probability", "rollup": "sum"}),
        (-1, {"kind": "count"}),
        (0.4, {"kind": "count"}),
        (2, {"kind": "flag"}),
        (11, {"range": Range(0, 10)}),
    ],
)
def test_it_is_a_crash_and_never_go(giving, number, declared):
    results = giving(number, **declared)
    assert [crash.evaluator for crash in results.crashes] == ["odd"]
    assert results.verdicts == {"A": "unknown", "B": "unknown"}


@pytest.mark.parametrize(
    ("number", "declared", "expected"),
    [
        (1 + 1e-12, {"kind": "probability"}, 1),
        (-1e-17, {"kind": "probability"}, 0),
        (3 - 1e-12, {"kind": "count"}, 3),
        (-0.5, {"kind": "probability", "range": Range(-1, 1)}, -0.5),
        (math.nan, {"kind": "probability"}, math.nan),
        (math.inf, {"kind": "count"}, math.nan),
    ],
)
def test_rounding_noise_unknowns_and_a_declared_range_are_not(giving, number, declared, expected):
    results = giving(number, **declared)
    assert not results.crashes
    assert results.values("odd.x", "a")[1] == pytest.approx(expected, rel=0, abs=0, nan_ok=True)
