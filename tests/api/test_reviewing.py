"""check, test, sweep and diff from Python, and the calls that the commands are made of."""

import copy
import io
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import phmeval

PACK = """
[pack]
format = 1
name = "pump"

[mission]
duration = 10

[fleet]
records = { file = "fleet.csv" }

[nodes.pump]
life = { shape = 2, scale = 1000 }

[[rules]]
id = "risky"
node = "pump"
when = "life.risk > 0.015"
verdict = "no-go"
"""
AGES = {"young": 100, "old": 900, "middle": 400}


def risk(age, duration=10, scale=1000):
    return -math.expm1((age / scale) ** 2 - ((age + duration) / scale) ** 2)


@pytest.fixture
def pack(tmp_path):
    (tmp_path / "pack.toml").write_text(PACK)
    rows = "".join(f"{asset},pump,{age}\n" for asset, age in AGES.items())
    (tmp_path / "fleet.csv").write_text(f"asset,node,age\n{rows}")
    return tmp_path


@pytest.fixture
def evaluations(monkeypatch):
    """The number of assets in each call of the life evaluator."""
    from phmeval_weibull.plugin import phmeval_evaluators

    (life,) = (each for each in phmeval_evaluators() if each.name == "life")
    original = life.evaluate
    sizes = []

    def counting(self, context):
        sizes.append(len(context.assets))
        original(self, context)

    monkeypatch.setattr(life, "evaluate", counting)
    return sizes


def test_a_sweep_has_a_row_for_each_point_with_the_second_key_fastest(pack):
    axes = {"mission.duration": np.array([10, 50]), "nodes.pump.life.scale": (500.0, 2000.0)}
    swept = phmeval.load(pack).sweep(axes, "life.risk")
    expected = [[risk(age, d, s) for age in AGES.values()] for d in (10, 50) for s in (500, 2000)]
    np.testing.assert_allclose(swept.values("life.risk", "pump"), expected, rtol=1e-12)
    assert (
        swept.values("verdict", "pump").tolist()
        == np.where(np.array(expected) > 0.015, "no-go", "go").tolist()
    )
    assert swept.warnings == ()


def test_a_sweep_keeps_the_models_other_overrides_and_leaves_the_model_as_it_was(pack):
    model = phmeval.load(pack, overrides={"nodes.pump.life.scale": 500, "mission.duration": 20})
    swept = model.sweep({"mission.duration": [70]}, ["life.risk"], asset="old")
    assert swept.values("life.risk", "pump").tolist() == [[pytest.approx(risk(900, 70, 500))]]
    assert model.evaluate().values("life.risk", "pump")[1] == pytest.approx(risk(900, 20, 500))


def test_threads_may_sweep_one_model(pack):
    model = phmeval.load(pack)

    def first_risks(start):
        swept = model.sweep({"nodes.pump.life.scale": range(start, start + 8)}, ["life.risk"])
        return swept.values("life.risk", "pump")[:, 0]

    starts = [500, 900, 1300, 1700]
    with ThreadPoolExecutor(4) as pool:
        got = list(pool.map(first_risks, starts))
    expected = [[risk(100, scale=start + step) for step in range(8)] for start in starts]
    np.testing.assert_allclose(got, expected, rtol=1e-12)


def test_a_sweep_refuses_a_table_that_changed_after_loading(pack):
    model = phmeval.load(pack)
    (pack / "fleet.csv").write_text("asset,node,age\nyoung,pump,5000\n")
    with pytest.raises(
        phmeval.InputError, match=r"fleet\.csv: the file has changed since the pack was loaded"
    ):
        model.sweep({"mission.duration": [10, 20]}, ["life.risk"])


@pytest.mark.parametrize(
    ("axes", "options", "message"),
    [
        ({}, {}, "give one"),
        ({"mission.duration": []}, {}, "no values to try"),
        ({"mission.duration": "10"}, {}, "no values to try"),
        ({"mission.duration": 10}, {}, "no values to try"),
        ({"mission.duration": range(10**12)}, {}, "over 10,000 points"),
        ({"mission.duration": [10], "mission": [{"duration": 5}]}, {}, "is a part of 'mission'"),
        ({"mission.duration": [10]}, {"asset": "olf"}, "asset: there is no asset 'olf'"),
        ({"mission.duration": [10]}, {"nodes": "pomp"}, "nodes: there is no node 'pomp'"),
    ],
)
def test_a_faulty_sweep_is_refused(pack, axes, options, message):
    with pytest.raises(phmeval.InputError, match=message):
        phmeval.load(pack).sweep(axes, ["life.risk"], **options)


def test_a_pickled_model_evaluates_but_says_that_it_cannot_sweep(pack):
    model = pickle.loads(pickle.dumps(phmeval.load(pack)))
    assert model.evaluate().values("life.risk", "pump")[0] == pytest.approx(risk(100))
    with pytest.raises(phmeval.InputError, match=r"call phmeval\.load in this process"):
        model.sweep({"mission.duration": [10]}, ["life.risk"])


def test_cases_give_typed_results(pack):
    (pack / "cases").mkdir()
    (pack / "cases/pump.toml").write_text(
        f"""
        [[cases]]
        name = "right"
        asset = "old"
        overrides = {{ "mission.duration" = 30 }}
        expect.pump."life.risk" = {risk(900, 30)}

        [[cases]]
        name = "wrong"
        verdict = "go"
        """
    )
    right, wrong = phmeval.load(pack).test()
    assert (right.passed, right.checks) == (True, 1)
    assert (wrong.passed, wrong.checks) == (False, 3)
    assert [failure.subject for failure in wrong.failures] == ["verdict at pump of asset old"]


def test_a_pack_without_cases_does_not_pass(pack):
    with pytest.raises(phmeval.InputError, match="there are no cases"):
        phmeval.load(pack).test()
    with pytest.raises(phmeval.InputError, match="no folder of cases"):
        phmeval.load({"pack": {"format": 1}, "nodes": {"pump": {}}}).test()


def test_check_counts_and_warns(pack):
    checked = phmeval.load(pack, overrides={"types.spare.weight": 1}).check()
    assert (checked.nodes, checked.rules, checked.assets) == (1, 1, 3)
    assert [warning.code for warning in checked.warnings] == ["unused-type"]
    assert [reading.name.endswith("fleet.csv") for reading in checked.readings] == [True]


def test_diff_evaluates_each_pack_once(pack, evaluations):
    changes = phmeval.diff(pack, phmeval.load(pack, overrides={"mission.duration": 30}))
    assert evaluations == [3, 3]
    assert [(x.key, x.old, x.new) for x in changes.knowledge] == [("mission.duration", 10, 30)]
    assert [(x.asset, x.old, x.new) for x in changes.verdicts] == [("middle", "go", "no-go")]
    (moved,) = (x for x in changes.results if x.metric == "life.risk")
    assert (moved.asset, moved.assets) == ("young", 3)
    assert (moved.old, moved.new) == pytest.approx((risk(100), risk(100, 30)))


def test_triage_sorts_the_assets_without_evaluating_again(pack, evaluations):
    results = phmeval.load(pack).evaluate(mission={"duration": 30})
    triage = results.triage()
    assert results.worst_first() == ["old", "middle", "young"]
    assert triage.in_need == ["old", "middle"]
    assert evaluations == [3]
    assert triage.advise("old").risk_after == pytest.approx(risk(0, 30))
    with pytest.raises(KeyError, match="no advice for 'young'"):
        triage.advise("young")


def test_export_writes_what_save_does(pack):
    model = phmeval.load(pack)
    model.evaluate().save(pack / "saved.csv")
    stream = io.BytesIO()
    summary = model.export(stream, "csv", chunk_size=2)
    assert stream.getvalue() == (pack / "saved.csv").read_bytes()
    assert summary.tally == {"go": 2, "caution": 0, "unknown": 0, "no-go": 1}


@pytest.mark.parametrize(
    "ask",
    [
        lambda results: results.findings,
        lambda results: results.unknowns,
        lambda results: results.to_dict(),
        lambda results: results.to_frame(),
        lambda results: results.write(io.BytesIO(), "xlsx"),
    ],
)
def test_a_summary_is_never_passed_off_as_the_whole(pack, ask):
    model = phmeval.load(pack)
    for summary in (model.evaluate(keep="headlines"), model.export(io.BytesIO(), "parquet")):
        with pytest.raises(phmeval.InputError, match="only a summary"):
            ask(summary)


def test_editing_the_overrides_afterwards_does_not_reach_a_sweep(pack):
    life = {"shape": 2, "scale": 500}
    model = phmeval.load(pack, overrides={"nodes.pump.life": life})
    life["scale"] = 1e6
    for each in (model, copy.copy(model), copy.deepcopy(model)):
        swept = each.sweep({"mission.duration": [10]}, ["life.risk"])
        assert swept.values("life.risk", "pump")[0, 0] == pytest.approx(risk(100, scale=500))


def test_a_relative_pack_is_not_looked_for_in_another_folder(pack, monkeypatch):
    monkeypatch.chdir(pack)
    relative = phmeval.load(".")
    absolute = phmeval.load(pack)
    monkeypatch.chdir(pack.parent)
    assert relative.sources[0] == pack
    for ask in (relative.test, lambda: relative.sweep({"mission.duration": [20]}, ["life.risk"])):
        with pytest.raises(phmeval.InputError, match="the current folder has changed"):
            ask()
    swept = absolute.sweep({"mission.duration": [20]}, ["life.risk"])
    assert swept.values("life.risk", "pump")[0, 0] == pytest.approx(risk(100, 20))


def test_diff_does_not_call_a_table_that_was_edited_in_place_the_same(pack):
    old = phmeval.load(pack)
    (pack / "fleet.csv").write_text("asset,node,age\nyoung,pump,5000\n")
    (change,) = phmeval.diff(old, pack).records
    assert change.summary == "1 row added, 3 removed"


def test_arguments_of_the_wrong_sort_name_the_remedy(pack):
    model = phmeval.load(pack)
    with pytest.raises(phmeval.InputError, match="not a binary stream"):
        model.export("results.csv", "csv")
    with pytest.raises(phmeval.InputError, match="not a binary stream"):
        model.evaluate().write(io.StringIO(), "json")
    with pytest.raises(phmeval.InputError, match="pass such a fleet to evaluate"):
        phmeval.load(pack, fleet=[{"asset": "A"}])


def test_a_frame_whose_labels_are_in_another_order_is_not_read_by_position():
    ages = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], index=["p", "q"], columns=["X", "Y"])
    phmeval.Fleet.from_arrays(["X", "Y"], ["p", "q"], {"age": ages})
    for assets, nodes in ((["Y", "X"], ["p", "q"]), (["X", "Y"], ["q", "p"])):
        with pytest.raises(phmeval.InputError, match="in another order"):
            phmeval.Fleet.from_arrays(assets, nodes, {"age": ages})
