"""The learned method, on invented machines whose true remaining lives are known."""

import numpy as np
import pytest

import phmeval
from phmeval.service import answers
from phmeval.service.messages import EvaluateQuestion
from phmeval.testing import check_evaluator
from phmeval_condition import preparing
from phmeval_condition.evaluator import Condition
from simulated_wear import as_csv, machines

COLUMNS = ("age", "load", "x", "y", "z")
KEYS = {
    "method": "learned",
    "signals": ["x", "y", "z"],
    "conditions": ["load"],
    "horizon": 60,
    "lead_time": 15,
}
UNITS = 40
HISTORIES = [(f"u{unit}", *row) for unit, rows in enumerate(machines(0, UNITS)) for row in rows]


def learned(folder, rows=HISTORIES, more="", **keys):
    (folder / "h.csv").write_text(as_csv(",".join(["unit", *COLUMNS]) + more, rows))
    table = {**KEYS, "histories": str(folder / "h.csv"), **keys}
    return phmeval.load(
        {"pack": {"format": 1}, "mission": {"duration": 15}, "nodes": {"a": {"condition": table}}}
    )


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return learned(tmp_path_factory.mktemp("learned"))


def cut(courses, counts):
    fleet = [{"asset": unit, "age": count} for unit, count in enumerate(counts)]
    pairs = enumerate(zip(courses, counts, strict=True))
    return fleet, [
        {"asset": unit, **dict(zip(COLUMNS, row, strict=True))}
        for unit, (rows, count) in pairs
        for row in rows[:count]
    ]


COURSES = list(machines(1, 200))
COUNTS = [int(np.random.default_rng(unit).integers(20, len(rows))) for unit, rows in enumerate(COURSES)]
LEFT = np.array([len(rows) - count for rows, count in zip(COURSES, COUNTS, strict=True)])
FLEET, READINGS = cut(COURSES, COUNTS)


def numbers(results):
    return np.array(
        [
            results.values(f"condition.{x}", "a")
            for x in ("remaining_lower", "remaining", "remaining_upper", "risk")
        ]
    )


def test_new_units_are_foretold_as_well_as_it_reports(model):
    results = model.evaluate(FLEET, readings=READINGS)
    lower, median, upper, risk = numbers(results)
    error = np.sqrt(np.mean((median - np.minimum(LEFT, 60)) ** 2))
    assert error < 6
    assert results.values("condition.error", "a")[0] == pytest.approx(error, rel=0.4)
    assert 0.85 < np.mean(lower <= LEFT) < 0.99
    assert ((lower <= median) & (median <= upper) & (upper <= 60)).all()
    assert risk.min() == 1 / (UNITS + 1)
    assert risk[LEFT <= 15].mean() > 0.8
    assert not results.warnings


def test_the_same_histories_give_the_same_numbers_in_any_order_and_any_chunks(model, tmp_path):
    again = learned(tmp_path, HISTORIES[::-1]).evaluate(FLEET[:30], readings=READINGS[::-1], chunk_size=7)
    assert (numbers(again) == numbers(model.evaluate(FLEET, readings=READINGS))[:, :30]).all()


def test_running_on_without_a_reading_uses_up_the_life(model):
    unit = int(np.argmin(np.abs(LEFT - 30)))
    found = [
        numbers(model.evaluate([{"asset": unit, "age": COUNTS[unit] + x}], readings=READINGS))[:, 0]
        for x in (0, 20, 55, 61)
    ]
    assert found[1][1] == pytest.approx(found[0][1] - 20, abs=3)
    assert found[0][3] < found[1][3] <= found[2][3] == 1
    assert np.isnan(found[3]).all()


def test_what_it_cannot_speak_for_is_unknown_or_warned_of(model):
    fleet, readings = cut(COURSES[:1], [75])
    assert np.isnan(numbers(model.evaluate(fleet, readings=readings, mission={"duration": 61}))[3]).all()
    late = model.evaluate(fleet, readings=readings[40:])
    assert "early readings are missing" in next(
        x.reason for x in late.unknowns if x.metric == "condition.risk"
    )
    for change, code in (
        ({"load": 9}, "outside-histories"),
        ({"x": 0}, "outside-histories"),
        ({"y": None}, "readings-incomplete"),
    ):
        results = model.evaluate(fleet, readings=[*readings[:-1], readings[-1] | change])
        assert [warning.code for warning in results.warnings] == [code]


def test_units_that_did_not_fail_do_not_count_as_failures(tmp_path):
    survivors = [(f"s{unit}", *row, "S") for unit, rows in enumerate(machines(2, 40)) for row in rows[:50]]
    model = learned(tmp_path, [*((*row, "") for row in HISTORIES), *survivors], ",status")
    _, median, _, risk = numbers(model.evaluate(FLEET, readings=READINGS))
    assert np.sqrt(np.mean((median - np.minimum(LEFT, 60)) ** 2)) < 6
    assert risk.min() == 1 / (UNITS + 1)


def test_too_few_histories_give_no_estimate(tmp_path):
    results = learned(tmp_path, HISTORIES[:300]).evaluate(FLEET, readings=READINGS)
    assert np.isnan(numbers(results)).all()
    assert [warning.code for warning in results.warnings] == ["no-estimate"]
    assert not results.crashes


def test_without_scikit_learn_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(preparing, "find_spec", lambda _: None)
    with pytest.raises(phmeval.InputError, match=r"phmeval\[learn\]"):
        learned(tmp_path)


def test_its_backtest_and_its_report(model, tmp_path):
    tested = model.backtest().data["condition"]["a"]
    assert (tested["units"], tested["consistent"]) == (UNITS, True)
    assert tested["alpha_lambda"] > 0.7
    results = model.evaluate(FLEET[:2], readings=READINGS)
    results.save(tmp_path / "r.html")
    assert "usual at a failure" in (tmp_path / "r.html").read_text()
    assert not results.crashes


@pytest.mark.slow
def test_both_methods_keep_the_contract(examples, tmp_path):
    (tmp_path / "h.csv").write_text(as_csv(",".join(["unit", *COLUMNS]), HISTORIES[:1000]))
    keys = (
        'method = "learned", signals = ["x", "y"], conditions = ["load"], horizon = 60, histories = "h.csv"'
    )
    (tmp_path / "pack.toml").write_text(
        f"pack.format = 1\nmission.duration = 9\nnodes.a = {{ inputs.age = 9, condition = {{ {keys} }} }}"
    )
    assert check_evaluator(Condition, examples / "fuel-system", tmp_path) is None


@pytest.mark.parametrize("kept", [slice(20, None, 5), slice(-1, None)], ids=["sparse", "a gap"])
def test_readings_that_are_sparser_than_the_histories_cannot_hide_wear(model, kept):
    fleet, readings = cut(COURSES[:1], [len(COURSES[0]) - 3])
    results = model.evaluate(fleet, readings=readings[:20] + readings[kept])
    assert "have a gap" in next(x.reason for x in results.unknowns if x.metric == "condition.risk")


def test_a_condition_between_two_regimes_is_outside_the_histories(model):
    fleet, readings = cut(COURSES[:1], [75])
    between = readings[-1] | {"load": 3, "x": 60.5, "y": 20.6, "z": 3}
    assert [x.code for x in model.evaluate(fleet, readings=[*readings[:-1], between]).warnings] == [
        "outside-histories"
    ]


def test_rows_after_the_failure_do_not_lengthen_a_life(model, tmp_path):
    rows = []
    for unit, course in enumerate(machines(0, UNITS)):
        rows += [(f"u{unit}", *row, "running") for row in course[:-1]]
        rows += [(f"u{unit}", course[-1][0] + later, *course[-1][1:], "failed") for later in range(30)]
    found = numbers(learned(tmp_path, rows, ",status").evaluate(FLEET, readings=READINGS))
    assert np.array_equal(found, numbers(model.evaluate(FLEET, readings=READINGS)))


def test_posted_readings_do_not_train_it_again(model, monkeypatch):
    monkeypatch.setattr("phmeval_condition.learned.model._learn", None)
    fleet, readings = cut(COURSES[:1], [75])
    answer = answers.evaluated(model, EvaluateQuestion(fleet=fleet, readings=readings)).to_dict()
    expected = model.evaluate(fleet, readings=readings).values("condition.remaining", "a")
    assert [answer["assets"]["0"]["nodes"]["a"]["condition.remaining"]] == expected
