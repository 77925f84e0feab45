"""The plan against trying every plan, and its grid against evaluating each pair."""

import itertools
import math
import random

import numpy as np
import pytest

import phmeval
from dispatch_models import ROOT, changed, random_scenario, records

ENGINE = """
    [nodes]
    top.children = ["engine", "brake"]
    engine.life = { shape = 2.5, scale = 1000 }
    brake.life = { shape = 2.5, scale = 1000, clock = "landings" }
    [inputs.landings]
    [[rules]]
    id = "high"
    node = "top"
    when = "life.risk > 0.06"
    verdict = "no-go"
    [[rules]]
    id = "raised"
    node = "top"
    when = "life.risk > 0.03"
    verdict = "caution"
"""
LIMITS = {"go": 0.03, "caution": 0.06}


def fleet_of(ages):
    """Each asset's ages are those of its engine and its brake."""
    return [
        {"asset": asset, "node": node, "age": age}
        for asset, pair in ages.items()
        for node, age in zip(("engine", "brake"), pair, strict=True)
    ]


def risk_of(ages, mission):
    uses = (mission["duration"], mission["landings"])
    hazards = (((age + use) / 1000) ** 2.5 - (age / 1000) ** 2.5 for age, use in zip(ages, uses, strict=True))
    return -math.expm1(-sum(hazards))


def every_plan(missions, ages, limit):
    able = [[None, *(x for x in ages if risk_of(ages[x], mission) <= limit)] for mission in missions]
    for plan in itertools.product(*able):
        flying = [asset for asset in plan if asset]
        if len(set(flying)) == len(flying):
            yield plan


def merit(plan, missions, ages):
    """The missions flown of each priority, with none as the last, and then the probability of success."""
    flown = [(mission, asset) for mission, asset in zip(missions, plan, strict=True) if asset]
    counts = [sum(mission["priority"] == priority for mission, _ in flown) for priority in (1, 2, 7, None)]
    return [*counts, math.prod(1 - risk_of(ages[asset], mission) for mission, asset in flown)]


@pytest.mark.parametrize("allow", LIMITS)
def test_the_plan_is_the_best_of_all_plans(load, allow):
    model = load(ENGINE)
    for seed in range(60):
        chance = random.Random(seed)
        ages = {
            f"A{x}": (chance.uniform(0, 900), chance.uniform(0, 900)) for x in range(chance.randint(1, 5))
        }
        priorities = chance.choice([[None], [1, 2, 7], [1, 2, None]])
        missions = [
            {
                "mission": f"M{number}",
                "priority": chance.choice(priorities),
                "duration": chance.uniform(1, 45),
                "landings": chance.randint(1, 45),
            }
            for number in range(chance.randint(1, 5))
        ]
        plans = list(every_plan(missions, ages, LIMITS[allow]))
        best = max(merit(plan, missions, ages) for plan in plans)

        assignment = model.assign(missions, fleet_of(ages), allow=allow)
        chosen = tuple(assignment.plan.values())
        assert chosen in plans, seed
        assert merit(chosen, missions, ages) == pytest.approx(best, rel=1e-12), seed
        assert assignment.risk == pytest.approx(1 - best[-1], rel=1e-9), seed
        assert list(assignment.unassigned) == [name for name, asset in assignment.plan.items() if not asset]


@pytest.mark.parametrize("metric", ["life.risk > 0.3", "life.spares > 2", "life.expected_failures > 1.5"])
@pytest.mark.parametrize("seed", range(4))
def test_each_cell_is_that_asset_evaluated_with_that_missions_inputs(seed, metric):
    scenario = random_scenario(seed, leaves=6)
    scenario.pack["rules"] = [{"id": "limit", "node": ROOT, "when": metric, "verdict": "no-go"}]
    model = phmeval.load(scenario.pack)
    missions = {
        "brief": {"duration": 10, "landings": 1},
        "long": {"duration": 90, "landings": 60},
        "own landings": {"duration": 15},
        "too short for its phases": {"duration": 0.1},
    }
    rows = [{"mission": name, **inputs} for name, inputs in missions.items()]
    assignment = model.assign(rows, records(scenario.fleet))
    for row, inputs in enumerate(missions.values()):
        fleet = {name: changed(asset, ROOT, **inputs) for name, asset in scenario.fleet.items()}
        results = model.evaluate(records(fleet), ["life.risk"])
        assert dict(zip(assignment.assets, assignment.verdicts[row], strict=True)) == results.verdicts
        np.testing.assert_array_equal(assignment.risks[row], results.values("life.risk", ROOT))


def test_a_rule_on_spares_counts_the_fleet_once_and_not_once_for_each_mission(load):
    """Two assets at a risk of 1% need no spare at 90%. Forty would, and so do two at 63%."""
    model = load("""
        [nodes.pump]
        failure_rate = 0.001
        [[rules]]
        id = "stock"
        node = "pump"
        when = "life.spares > 0"
        verdict = "no-go"
    """)
    missions = [{"mission": str(number), "duration": 10} for number in range(20)]
    assignment = model.assign(
        [*missions, {"mission": "long", "duration": 1000}], [{"asset": x} for x in "AB"]
    )
    assert assignment.verdicts.tolist() == [["go", "go"]] * 20 + [["no-go", "no-go"]]


def test_each_mission_that_is_left_has_its_reason(load):
    missions = [
        {"mission": "drill", "priority": 2, "duration": 2, "landings": 1},
        {"mission": "rescue", "priority": 1, "duration": 30, "landings": 1},
        {"mission": "ferry", "priority": 1, "duration": 500, "landings": 1},
    ]
    fleet = fleet_of({"young": (100, 100), "ageless": (None, 100)})
    assignment = load(ENGINE).assign(missions, fleet, allow="caution")
    assert assignment.plan == {"drill": None, "rescue": "young", "ferry": None}
    assert assignment.unassigned["drill"].startswith("only young can fly it")
    assert assignment.unassigned["ferry"].startswith("no asset is go or caution for it")
    assert "high" in assignment.unassigned["ferry"]


def test_the_order_of_the_rows_does_not_decide_between_equal_plans(load):
    model = load(ENGINE)
    missions = [{"mission": name, "duration": 5, "landings": 1} for name in ("x", "y", "z")]
    fleet = fleet_of(dict.fromkeys("AB", (100, 100)))
    assert model.assign(missions, fleet).plan == model.assign(missions[::-1], fleet[::-1]).plan


def test_an_asset_with_a_faulty_row_flies_nothing(load):
    missions = [{"mission": name, "duration": 5, "landings": 1} for name in ("x", "y")]
    fleet = fleet_of({"A": (-1, 100), "B": (100, 100)})
    assignment = load(ENGINE).assign(missions, fleet, allow="caution", keep_going=True)
    assert set(assignment.plan.values()) == {"B", None}


def test_no_verdict_worse_than_caution_can_be_allowed(load):
    with pytest.raises(phmeval.InputError, match="allow"):
        load(ENGINE).assign([{"mission": "x", "duration": 5}], allow="no-go")
