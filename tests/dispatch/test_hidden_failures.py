"""The input `unchecked`, and `life.latent`. The numbers are closed forms."""

import math

import numpy as np
import pytest

BATTERY = """
    [mission]
    duration = 10
    [fleet]
    records = "fleet.csv"
    [[rules]]
    id = "risk"
    node = "battery"
    when = "life.risk > 0.5"
    verdict = "no-go"
    [nodes.battery]
    duty = 0.5
    life = { shape = 2, scale = 1000, hazard_factor = 3 }
"""
ON_THE_MISSION = 3 * (0.205**2 - 0.2**2)
EXCESS = {"fleet.csv": "asset,age,unchecked\nA,200,200\nB,200,201\nC,200,\n"}


@pytest.mark.parametrize(
    ("latent", "when_empty"), [("false", -math.expm1(-ON_THE_MISSION)), ("true", np.nan)]
)
def test_an_empty_cell_is_0_unless_the_part_is_latent(evaluate, latent, when_empty):
    pack = BATTERY.replace("shape", f"latent = {latent}, shape")
    results = evaluate(pack, {"fleet.csv": "asset,age,unchecked\nA,200,50\nB,200,\n"})
    hidden = 0.2**2 - 0.15**2
    expected = [-math.expm1(-ON_THE_MISSION - hidden), when_empty]
    assert results.values("life.risk", "battery") == pytest.approx(expected, rel=1e-12, nan_ok=True)
    assert ("unchecked" in results.explain("life.risk", "battery", "B").reason) == (latent == "true")


def test_more_unchecked_than_the_age_is_an_error_at_its_line(problems):
    (problem,) = problems(BATTERY, EXCESS)
    assert problem.startswith(
        "fleet.csv:3: unchecked of B at battery is 201, but may not exceed its age of 200"
    )


def test_with_keep_going_only_that_asset_is_unknown(evaluate):
    results = evaluate(BATTERY, EXCESS, keep_going=True)
    assert results.verdicts == {"A": "go", "B": "unknown", "C": "go"}
    assert np.isnan(results.values("life.risk", "battery")).tolist() == [False, True, False]
    assert "fleet.csv:3" in results.explain("life.risk", "battery", "B").reason


def test_an_excess_in_the_pack_itself_is_an_error_at_its_line(problems):
    (problem,) = problems("""
        [nodes.battery]
        life = { shape = 2, scale = 1000 }
        inputs.age = 20
        inputs.unchecked = 30
    """)
    assert problem.startswith("pack.toml:4: unchecked")


def test_the_parts_of_a_subsystem_do_not_inherit_its_time_unchecked(load):
    model = load("""
        [mission]
        duration = 10
        [nodes]
        top = { children = ["part"], failure_rate = 0.001, life = {} }
        part.failure_rate = 0.002
    """)
    results = model.evaluate([{"asset": "A", "node": "top", "unchecked": 100}])
    assert results.values("life.risk", "part")[0] == pytest.approx(-math.expm1(-0.02))
    assert results.values("life.risk", "top")[0] == pytest.approx(-math.expm1(-0.02 - 0.11))
