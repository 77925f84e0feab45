"""Advice on random models is carried out, and the asset is then evaluated again."""

import itertools
import random

import pytest

import phmeval
from dispatch_models import FEATURES, ROOT, changed, random_scenario, records, renewed

FEATURE_SETS = (FEATURES, FEATURES, set(), {"phases", "common causes"})


@pytest.fixture(scope="module", params=range(12))
def scenario(request, tmp_path_factory):
    """The limit is a little above what the first asset has when it is all new, so that advice can meet it."""
    seed = request.param
    is_fitted = seed % 3 == 0
    folder = tmp_path_factory.mktemp("records") if is_fitted else None
    scenario = random_scenario(seed, FEATURE_SETS[seed % 4], leaves=5, severity=0.3, folder=folder)
    metric = "life.risk_upper" if is_fitted else "life.risk"
    new = renewed(scenario, scenario.fleet["A"], scenario.nodes)
    best = phmeval.load(scenario.pack).evaluate(records({"new": new}), [metric]).values(metric, ROOT)[0]
    limit = min(best * random.Random(seed).uniform(1.05, 2), (1 + best) / 2)
    scenario.pack["rules"] = [{"id": "risk", "node": ROOT, "when": f"{metric} > {limit}", "verdict": "no-go"}]
    return scenario


@pytest.fixture(scope="module")
def model(scenario):
    return phmeval.load(scenario.pack)


@pytest.fixture(scope="module")
def advised(scenario, model):
    return model.advise(records(scenario.fleet))


def test_every_asset_that_is_no_go_gets_advice(scenario, model, advised):
    verdicts = model.evaluate(records(scenario.fleet), []).verdicts
    given = {advice.asset: advice.verdict for advice in advised}
    assert given.items() <= verdicts.items()
    assert {asset for asset, verdict in verdicts.items() if verdict == "no-go"} <= given.keys()


def test_a_replacement_gives_the_verdict_and_the_risk_that_were_promised(scenario, model, advised):
    for advice in advised:
        if advice.replace is not None:
            asset = renewed(scenario, scenario.fleet[advice.asset], advice.replace)
            after = model.evaluate(records({advice.asset: asset}), ["life.risk"])
            assert advice.verdict_after == after.verdicts[advice.asset] != "no-go"
            assert advice.risk_after == pytest.approx(after.values("life.risk", ROOT)[0], rel=1e-12)


def test_no_smaller_set_of_replacements_gives_go(scenario, model, advised):
    for advice in (advice for advice in advised if advice.proven):
        asset = scenario.fleet[advice.asset]
        worn = [node for node, inputs in asset.items() if inputs.keys() & {"age", "unchecked", "inoperative"}]
        sizes = range(len(worn) + 1 if advice.replace is None else len(advice.replace))
        sets = [nodes for size in sizes for nodes in itertools.combinations(worn, size)]
        fleet = {f"new: {'+'.join(nodes)}.": renewed(scenario, asset, nodes) for nodes in sets}
        assert "go" not in model.evaluate(records(fleet), []).verdicts.values()


def test_the_longest_mission_passes_and_a_longer_one_does_not(scenario, model, advised):
    for advice in advised:
        if advice.longest_mission is not None:
            asset = scenario.fleet[advice.asset]
            fleet = {
                "advised": changed(asset, ROOT, duration=advice.mission_durations[ROOT]),
                "longer": changed(asset, ROOT, duration=advice.longest_mission * 1.001),
            }
            verdicts = model.evaluate(records(fleet), []).verdicts
            assert verdicts["advised"] == advice.mission_verdict
            assert verdicts["advised"] in ("go", "caution")
            assert verdicts["longer"] == "no-go"
