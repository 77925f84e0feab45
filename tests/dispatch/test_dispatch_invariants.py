"""What must hold in every model, with its parts fitted to records so that the bounds have a width."""

import pickle
import random

import numpy as np
import pytest

import phmeval
from dispatch_models import (
    FEATURES,
    ROOT,
    at_or_above_a_standby,
    changed,
    has_age,
    random_scenario,
    records,
    renewed,
)

RISKS = ("life.risk_lower", "life.risk", "life.risk_upper")
SEVERITY = {"go": 0, "caution": 1, "no-go": 2}
FEATURE_SETS = (FEATURES, FEATURES, FEATURES, set(), {"standby"}, {"phases", "common causes"})

ROUNDING = 1e-6
"""The draws are in single precision."""
STANDBY_BOUND_ERROR = 1e-3
STANDBY_ERROR = 1e-4


@pytest.fixture(scope="module", params=range(12))
def seed(request):
    return request.param


@pytest.fixture(scope="module")
def scenario(seed, tmp_path_factory):
    features = FEATURE_SETS[seed % len(FEATURE_SETS)]
    scenario = random_scenario(seed, features, leaves=6, folder=tmp_path_factory.mktemp("records"))
    scenario.pack["rules"] = [
        {"id": "high", "node": ROOT, "when": "life.risk > 0.6", "verdict": "no-go"},
        {"id": "raised", "node": ROOT, "when": "life.risk_upper > 0.3", "verdict": "caution"},
    ]
    return scenario


@pytest.fixture(scope="module")
def model(scenario):
    return phmeval.load(scenario.pack)


@pytest.fixture
def asset(scenario, seed):
    """Whole in half of the models."""
    return scenario.fleet["AB"[seed // len(FEATURE_SETS) % 2]]


def tolerance(scenario, metric, node):
    if metric in ("life.risk_lower", "life.risk_upper") and node in at_or_above_a_standby(scenario.nodes):
        return STANDBY_BOUND_ERROR
    return ROUNDING


def assert_none_is_better(scenario, model, before, worse):
    results = model.evaluate(records({"before": before} | worse), RISKS)
    assert results.crashes == ()
    assert results.assets[0] == "before"
    for node in scenario.nodes:
        for metric in RISKS:
            values = results.values(metric, node)
            assert (values >= values[0] * (1 - tolerance(scenario, metric, node))).all(), (metric, node)
    severities = [SEVERITY[verdict] for verdict in results.verdicts.values()]
    assert min(severities) == severities[0]


def test_marking_any_node_inoperative_lowers_nothing(scenario, model, asset):
    worse = {node: changed(asset, node, inoperative="yes") for node in scenario.nodes}
    assert_none_is_better(scenario, model, asset, worse)


def test_a_longer_time_unchecked_lowers_nothing(scenario, model, asset):
    worse = {}
    for node, table in scenario.nodes.items():
        if has_age(table) or "failure_rate" in table:
            inputs = asset.get(node, {})
            now = inputs.get("unchecked", 0)
            longest = inputs.get("age", 200)
            worse[f"{node} a little"] = changed(asset, node, unchecked=now + (longest - now) / 1000)
            worse[f"{node} a lot"] = changed(asset, node, unchecked=longest)
    assert_none_is_better(scenario, model, asset, worse)


def test_the_bounds_enclose_the_risk(scenario, model):
    results = model.evaluate(records(scenario.fleet), RISKS)
    assert results.crashes == ()
    for node in scenario.nodes:
        lower, risk, upper = (results.values(metric, node) for metric in RISKS)
        assert ((lower >= 0) & (lower <= risk) & (risk <= upper) & (upper <= 1)).all(), node
    assert any((results.values(RISKS[0], x) < results.values(RISKS[2], x)).any() for x in scenario.nodes)


def test_the_limits_enclose_the_risk_at_any_age_of_an_unknown_part(scenario, model):
    """An inoperative member of a common cause has a stand-in instead, so this asset has none."""
    for part in scenario.aged:
        whole = changed(scenario.fleet["A"], part, unchecked=0)
        fleet = {str(age): changed(whole, part, age=age) for age in (None, 0, 1, 40, 150, 600)}
        results = model.evaluate(records(fleet), ["life.risk", "life.risk_at_least", "life.risk_at_most"])
        assert np.isnan(results.values("life.risk", part)[0])
        for node in scenario.nodes:
            slack = STANDBY_ERROR if node in at_or_above_a_standby(scenario.nodes) else 1e-12
            risks = results.values("life.risk", node)[1:]
            assert results.values("life.risk_at_least", node)[0] <= risks.min() * (1 + slack), (part, node)
            assert results.values("life.risk_at_most", node)[0] >= risks.max() * (1 - slack), (part, node)


def assert_gains_are_second_evaluations(scenario, model, fleet):
    results = model.evaluate(records(fleet), ["life.risk", "life.gain"])
    slack = STANDBY_ERROR if at_or_above_a_standby(scenario.nodes) else 1e-12
    for position, (name, asset) in enumerate(fleet.items()):
        marked = [node for node, inputs in asset.items() if inputs.get("inoperative") == "yes"]
        nodes = [node for node, table in scenario.nodes.items() if "life" in table or node in marked]
        second = model.evaluate(records({x: renewed(scenario, asset, [x]) for x in nodes}), ["life.risk"])
        risk = results.values("life.risk", ROOT)[position]
        expected = dict(zip(nodes, risk - second.values("life.risk", ROOT), strict=True))
        gains = {node: results.values("life.gain", node)[position] for node in nodes}
        assert gains == pytest.approx(expected, abs=slack * risk, nan_ok=True), name


def test_a_gain_is_what_a_second_evaluation_with_that_node_new_gives(scenario, model):
    assert_gains_are_second_evaluations(scenario, model, scenario.fleet)


def test_so_is_the_gain_of_an_inoperative_node_of_unknown_age(scenario, model):
    fleet = {
        node: changed(scenario.fleet["A"], node, inoperative="yes", age=None, unchecked=None)
        for node in scenario.aged[:3]
    }
    assert_gains_are_second_evaluations(scenario, model, fleet)


@pytest.mark.slow
def test_chunks_the_order_of_rows_and_pickling_change_no_number(scenario, model, seed):
    rows = records(scenario.fleet)
    shuffled = random.Random(seed).sample(rows, len(rows))
    expected = model.evaluate(rows).to_dict()
    assert expected["crashes"] == []
    others = {
        "chunks of 1": model.evaluate(rows, chunk_size=1),
        "shuffled, in chunks of 3": model.evaluate(shuffled, chunk_size=3),
        "pickled": pickle.loads(pickle.dumps(model)).evaluate(rows),
    }
    for name, results in others.items():
        found = results.to_dict()
        assert found["assets"] == expected["assets"], name
        assert found["nodes"] == expected["nodes"], name
        assert found["types"] == expected["types"], name
