import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest

import phmeval

PACK = """
    [fleet]
    records = "fleet.csv"
    [mission]
    x = 0.1
    [environment.factors.x]
    [nodes]
    top.children = ["left", "right"]
    left.children = ["own", "shared"]
    right.children = ["shared"]
    own = { environment.weights.x = 1, life = { shape = 2, scale = 100 } }
    shared = { environment.weights.x = 1, failure_rate = 0.01 }
"""


def scores(evaluate, rows, node, pack=PACK):
    return evaluate(pack, {"fleet.csv": "asset,node,x\n" + rows}).values("environment.score", node).tolist()


def test_an_input_is_the_first_found_going_up(evaluate):
    rows = "A,,\nB,,0.2\nC,,0.2\nC,left,0.3\nD,left,0.3\nD,own,0.4\n"
    assert scores(evaluate, rows, "own") == [0.1, 0.2, 0.3, 0.4]
    assert scores(evaluate, rows, "own", PACK + "    left.inputs.x = 0.9") == [0.9, 0.9, 0.3, 0.4]


def test_parents_that_disagree_make_it_unknown(evaluate):
    results = evaluate(
        PACK, {"fleet.csv": "asset,node,x\nA,left,0.3\nB,left,0.1\nC,left,0.3\nC,shared,0.5\n"}
    )
    np.testing.assert_equal(results.values("environment.score", "shared"), [np.nan, 0.1, 0.5])
    reason = results.explain("environment.score", "top", "A").reason
    assert reason == "shared: its parents (left, right) do not agree on x"


def test_a_parent_with_no_value_does_not_disagree(evaluate):
    assert scores(evaluate, "A,left,0.3\n", "shared", PACK.replace("x = 0.1", "")) == [0.3]


def test_age_is_not_inherited_and_never_becomes_zero(evaluate):
    results = evaluate(PACK, {"fleet.csv": "asset,node,age,duration\nA,,500,1\nB,own,0,1\n"})
    np.testing.assert_allclose(results.values("life.risk", "own"), [np.nan, -np.expm1(-1e-4)])
    assert phmeval.Unknown("A", "own", "life.risk", "own: no age is given") in results.unknowns


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ("asset,x\nA,6\n", "fleet.csv:2: x is 6, but must be between 0 and 1"),
        (
            "asset,x\nA,0.1\nB,1\nA,0.2\n",
            "fleet.csv:4: x at top is 0.2 here, but differs at fleet.csv:2 (asset A)",
        ),
        ("asset,node\nA,lfet\n", "fleet.csv:2: there is no node 'lfet' (asset A); did you mean 'left'?"),
        ("asset,x\nA,1\n,1\n", "fleet.csv:3: the row names no asset"),
        ("asset,x\nA,n/a\n", "fleet.csv:2: x is 'n/a', which is not a number"),
        ("name,x\nA,1\n", "fleet.csv:1: there is no column 'asset'"),
        ("asset,x\n", "fleet.csv:1: the fleet has no rows"),
    ],
)
def test_a_faulty_fleet_names_the_row(problems, fleet, expected):
    [problem] = problems(PACK, {"fleet.csv": fleet})
    assert problem.startswith(expected)


def test_a_misspelt_column_gets_a_suggestion_and_others_do_not(evaluate):
    misspelt, unused = evaluate(PACK, {"fleet.csv": "asset,duraton,pilot\nA,1,Li\n"}).warnings
    assert "'duraton' is ignored; did you mean 'duration'?" in misspelt.message
    assert "nothing reads the columns 'duraton', 'pilot'" in unused.message


def test_paths_frames_and_arrays_give_the_same_results(load):
    model = load(PACK, {"fleet.csv": "asset,node,age,duration\n07,own,10,5\n007,own,,5\n"})
    columns = {"asset": ["07", "007"], "node": ["own", "own"], "age": [10, None], "duration": [5, 5]}
    arrays = phmeval.Fleet.from_arrays(
        ["07", "007"], ["own"], inputs={"age": [[10, np.nan]], "duration": [[5, 5]]}
    )
    expected = model.evaluate().to_dict()
    assert list(expected["assets"]) == ["07", "007"]
    for fleet in (
        "fleet.csv",
        pd.DataFrame(columns),
        pd.DataFrame(columns).set_index("asset"),
        pl.DataFrame(columns),
        arrays,
    ):
        assert model.evaluate(fleet).to_dict() == expected


@pytest.mark.parametrize(
    ("assets", "nodes", "ages", "expected"),
    [
        ("AB", ["own"], [[1, -1]], "age of B at own is -1, but must be at least 0"),
        ("AB", ["own"], [[np.nan, np.inf]], "age of B at own is inf"),
        ("AB", ["own"], [[1], [2]], r"make it \(nodes, assets\)"),
        ("AA", ["own"], [[1, 2]], "listed twice"),
        ("AB", ["onw"], [[1, 2]], "did you mean 'own'"),
        ("AB", ["own"], [["x", "y"]], "not numbers"),
    ],
)
def test_faulty_arrays_are_refused(load, assets, nodes, ages, expected):
    model = load(PACK, {"fleet.csv": "asset\nA\n"})
    with pytest.raises(phmeval.InputError, match=expected):
        model.evaluate(phmeval.Fleet.from_arrays(assets, nodes, inputs={"age": ages}))


def random_rows(chance, assets):
    def maybe(value):
        return None if chance.random() < 0.1 else value

    rows = []
    for asset in map(str, range(assets)):
        mission = {
            "duration": chance.uniform(0, 99),
            "climate": chance.random(),
            "vibration": chance.uniform(0, 6),
        }
        mission |= {
            "overload": chance.choice([0, 10, 35]),
            "serviced": chance.choice(["yes", "no"]),
            "open_defects": 1,
        }
        rows.append({"asset": asset, "node": None} | {name: maybe(value) for name, value in mission.items()})
        rows += [
            {"asset": asset, "node": f"alternator{i}", "age": maybe(chance.uniform(0, 2e3))}
            for i in range(1, 5)
        ]
    return rows


@pytest.mark.slow
def test_an_assets_results_are_the_same_alone_as_in_a_fleet_in_any_order(examples):
    model = phmeval.load(examples / "aircraft-power")
    chance = random.Random(5)
    rows = random_rows(chance, 25)
    together = model.evaluate(pd.DataFrame(rows)).to_dict()
    assert (
        model.evaluate(pd.DataFrame(chance.sample(rows, len(rows)))).to_dict()["assets"] == together["assets"]
    )
    for asset, entry in together["assets"].items():
        alone = model.evaluate(pd.DataFrame([row for row in rows if row["asset"] == asset])).to_dict()
        assert alone["assets"] == {asset: entry}
        for key in ("findings", "unknowns"):
            assert [x for x in alone[key] if x["asset"]] == [x for x in together[key] if x["asset"] == asset]


def test_threads_can_share_a_model(examples):
    model = phmeval.load(examples / "aircraft-power")
    fleets = [pd.DataFrame(random_rows(random.Random(seed), 5)) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(lambda fleet: model.evaluate(fleet).to_dict(), fleets))
    assert shared == [model.evaluate(fleet).to_dict() for fleet in fleets]


def test_a_footer_that_became_an_asset_is_warned_of(evaluate):
    [warning] = evaluate(PACK, {"fleet.csv": "asset,x\nA,1\nExported on Monday,\n"}).warnings
    assert "no row gives any input for Exported on Monday" in warning.message
