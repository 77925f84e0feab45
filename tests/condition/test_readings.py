"""Readings as fleet data: how they are read, and what they do to risks, bounds, advice and explanations."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import phmeval
from simulated_wear import as_csv, trend_histories, trends

TREND = 'signal = "wear", limit = 10, horizon = 900, drift = { mean = 0.01, sd = 0.002 }, diffusion = 0.03'
PART = f'condition = {{ {TREND} }}, mtbf = 1000, life.extra_risk = {{ from = "condition.risk" }}'
HEAD = 'mission.duration = 50\nfleet.records = "f.csv"\nreadings.records = "r.csv"\n'
PACK = f"{HEAD}nodes.a = {{ {PART} }}\n"
RULE = 'rules = [{ id = "r", level = "system", when = "life.risk_upper > 0.2", verdict = "no-go" }]\n'
FLEET = "asset,age\nA,910\nB,100\n"
READINGS = "asset,age,wear\nA,0,0\nA,500,5.2\nA,900,9.5\nB,0,0\nB,100,1\n"
FILES = {"f.csv": FLEET, "r.csv": READINGS}


def risks(results):
    return results.values("condition.risk", "a")


def codes(results):
    return {warning.code for warning in results.warnings}


def test_readings_are_no_knowledge_and_others_need_no_reload(load, cli):
    model = load(PACK, FILES)
    Path("other.csv").write_text(READINGS + "B,60,0.5\nA,905,9.9\n")
    assert load(PACK, FILES | {"r.csv": READINGS + "A,905,9.9\n"}).fingerprint == model.fingerprint
    other = model.evaluate(readings="other.csv")
    assert risks(other)[0] > risks(model.evaluate())[0] > 0.3
    assert not other.warnings
    by_command = json.loads(cli("run", ".", "--readings", "other.csv", "--format", "json").out)
    assert by_command["assets"] == other.to_dict()["assets"]
    assert np.isnan(risks(model.evaluate(readings=[]))).all()


@pytest.mark.parametrize("dated", [False, True])
def test_no_number_depends_on_the_order_of_rows_on_chunks_or_on_other_assets(load, dated):
    rows = []
    fleet = []
    for unit, (life, ages, values) in enumerate(trends(0, 30, 0.3)):
        seen = ages < life * (unit + 1) / 30
        rows += [
            (f"u{unit}", x, y, np.datetime64("2020-01-01") + np.timedelta64(int(x), "D"))
            for x, y in zip(ages[seen], values[seen], strict=True)
        ]
        fleet.append((f"u{unit}", ages[seen][-1] + 3))
    header = "asset,age,wear,date" if dated else "asset,age,wear,remark"
    pack = PACK.replace("diffusion", "reading_noise = 0.3, diffusion")
    model = load(pack, {"f.csv": as_csv("asset,age", fleet), "r.csv": as_csv(header, rows)})
    expected = model.evaluate().to_dict()["assets"]
    for order in (
        np.random.default_rng(0).permutation(len(rows)),
        np.argsort([row[1] for row in rows], kind="stable"),
    ):
        Path("s.csv").write_text(as_csv(header, (rows[each] for each in order)))
        assert model.evaluate(readings="s.csv", chunk_size=7).to_dict()["assets"] == expected
    alone = pickle.loads(pickle.dumps(model)).evaluate([{"asset": "u28", "age": fleet[28][1]}])
    assert alone.to_dict()["assets"] == {"u28": expected["u28"]}


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        ({"asset": "A", "duration": 5}, "no age is given"),
        ({"asset": "C", "age": 5}, "there is no reading of wear"),
        ({"asset": "A", "age": 899}, "a reading at the age 900, which is later than its own"),
        ({"asset": "A", "age": 981}, "run 81 since its last reading, which is more than stale_after (80)"),
    ],
)
def test_what_cannot_be_known_is_unknown_with_the_reason(load, fleet, reason):
    results = load(RULE + PACK.replace("diffusion", "stale_after = 80, diffusion"), FILES).evaluate([fleet])
    assert list(results.verdicts.values()) == ["unknown"]
    for metric in ("condition.risk", "condition.remaining", "condition.remaining_lower", "life.risk"):
        assert reason in next(each.reason for each in results.unknowns if each.metric == metric)


def test_with_dates_a_series_starts_after_the_last_fall_in_age(evaluate):
    rows = "asset,age,wear,date\nB,100,1,2024-06-01\nB,100,9,2023-01-01\nB,0,0,2024-01-01\nB,700,9.9,2023-09-01\n"
    assert risks(evaluate(PACK, FILES | {"r.csv": rows}))[1] == risks(evaluate(PACK, FILES))[1]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (READINGS + "A,500,5.3", "r.csv:7: wear has another value at the same age in r.csv:3"),
        (READINGS + "A,,5.3", "r.csv:7: age is empty"),
        (READINGS + "A,-1,5.3", "r.csv:7: age is -1"),
        (READINGS + "A,901,high", "r.csv:7: wear is 'high'"),
        (READINGS + ",901,1", "r.csv:7: the row names no asset"),
        ("asset,age,waer\nA,1,1", "there is no column 'wear'"),
        ("asset,node,age,wear\nA,b,1,1", "there is no node 'b'"),
        ("asset,age,wear,date\nA,1,1,2024-01-01\nA,2,1,", "r.csv:3: date is empty"),
    ],
)
def test_faulty_rows_are_refused(problems, rows, problem):
    assert problem in problems(PACK, FILES | {"r.csv": rows})[0]


def test_a_row_may_repeat_and_with_keep_going_a_faulty_one_costs_only_its_asset(evaluate):
    expected = risks(evaluate(PACK, FILES))
    assert (
        risks(evaluate(PACK, FILES | {"r.csv": READINGS + "A,500,5.2\nA,900,\nA,905,"})) == expected
    ).all()
    results = evaluate(PACK, FILES | {"r.csv": READINGS + "A,901,high"}, keep_going=True)
    assert results.verdicts == {"A": "unknown", "B": "go"}
    assert risks(results)[1] == expected[1]


@pytest.mark.parametrize(
    ("pack", "rows", "code"),
    [
        (PACK, READINGS + "a,905,9.9", "readings-unused"),
        (f'{HEAD}nodes.top.children = ["a"]\nnodes.a = {{ {PART} }}', READINGS, "readings-unused"),
        (f"{RULE}{HEAD}nodes.a = {{ condition = {{ {TREND} }}, mtbf = 9 }}", READINGS, "readings-unheeded"),
        (PACK, READINGS + "A,901,9.9", "reading-jumps"),
        (PACK, "asset,age,wear\nA,0,0\nA,600,9.5", "reading-overdue"),
    ],
)
def test_what_could_hide_a_worn_part_is_warned_of(evaluate, pack, rows, code):
    assert code in codes(evaluate(pack, FILES | {"r.csv": rows}))


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (("mean = 0.01", "mean = -0.01"), "cannot be negative"),
        (("horizon = 900, ", ""), "horizon"),
        ((", diffusion = 0.03", ""), "the trend has no diffusion"),
        (('signal = "wear"', 'signals = ["wear"]'), "is for the method learned"),
        (('"wear"', '"age"'), "cannot be called 'age'"),
        (("limit = 10", "limit = 0, log = true"), "no logarithm"),
        (("limit = 10", 'limit = 10, histories = "r.csv"'), "histories"),
        (
            ("mtbf = 1000", 'life.shape = 2, life.scale = 99, life.clock = "landings"'),
            'set clock = "landings" here too',
        ),
    ],
)
def test_keys_that_have_no_meaning_are_refused(problems, change, problem):
    assert problem in " ".join(problems("inputs.landings = {}\n" + PACK.replace(*change), FILES))


def test_falling_logarithmic_duty_and_a_clock_are_the_same_trend_in_other_words(evaluate):
    expected = risks(evaluate(PACK, FILES))
    rows = [(x, y, np.exp(-float(z))) for x, y, z in (line.split(",") for line in READINGS.split()[1:])]
    turned = PACK.replace("limit = 10", f"limit = {np.exp(-10)}, falls = true, log = true")
    assert risks(evaluate(turned, FILES | {"r.csv": as_csv("asset,age,wear", rows)})) == pytest.approx(
        expected
    )
    halved = PACK.replace("mtbf", "duty = 0.5, mtbf").replace("duration = 50", "duration = 100")
    assert risks(evaluate(halved, FILES)) == pytest.approx(expected)
    clocked = PACK.replace("limit = 10", 'limit = 10, clock = "n"').replace(
        "duration = 50", "duration = 1\nmission.n = 50\ninputs.n = {}"
    )
    assert risks(evaluate(clocked, FILES)) == pytest.approx(expected)
    zero = evaluate(turned, FILES | {"r.csv": as_csv("asset,age,wear", [*rows, ("A", 3, 0)])})
    assert risks(zero) == pytest.approx([np.nan, expected[1]], nan_ok=True)


def test_histories_that_move_away_from_the_limit_give_no_estimate(evaluate):
    pack = (
        HEAD
        + 'nodes.a.condition = { signal = "wear", limit = -5, falls = true, horizon = 9, histories = "h.csv" }'
    )
    results = evaluate(pack, FILES | {"h.csv": trend_histories(0, 5, 0.1)})
    assert np.isnan(risks(results)).all()
    assert "no-estimate" in codes(results)


LIVES = "time\n300\n500\n650\n800\n900\n1200"
PAIR = """
[types.t]
life = { records = "l.csv", hazard_factor = 2 }
[nodes]
top = { children = ["a", "b"], needs = "any" }
a = { type = "t", inputs.age = 400, life.extra_risk = 0.3 }
b = { type = "t", inputs.age = 400 }
"""


@pytest.mark.parametrize("phases", ["", 'phases = [{ name = "x", duration = 1 }, { name = "y" }]\n'])
def test_an_extra_risk_is_in_series_in_the_risk_its_bounds_and_its_gain(evaluate, phases):
    results = evaluate(f"{phases}mission.duration = 50\n{PAIR}", {"l.csv": LIVES})
    for metric in ("life.risk", "life.risk_lower", "life.risk_upper"):
        top, a, b = (results.values(metric, node)[0] for node in ("top", "a", "b"))
        assert a == pytest.approx(1 - (1 - b) * 0.7, rel=1e-6)
        assert top == pytest.approx(a * b, rel=1e-6)
    renewed = evaluate(
        f"{phases}mission.duration = 50\n{PAIR.replace('400, life', '0, life')}", {"l.csv": LIVES}
    )
    fall = results.values("life.risk", "top") - renewed.values("life.risk", "top")
    assert results.values("life.gain", "a") == pytest.approx(fall)


def test_no_share_of_an_extra_risk_is_common_and_a_spare_has_it_from_the_start(evaluate):
    nodes = "nodes.a = { mtbf = 100, life.extra_risk = 0.3 }\nnodes.b.mtbf = 100\nmission.duration = 10\n"
    common = 'life.common_cause.c = { members = ["a", "b"], beta = 0.2 }\nnodes.top = { children = ["a", "b"], needs = "any" }'
    both = (1 - 0.7 * np.exp(-0.08)) * (1 - np.exp(-0.08))
    results = evaluate(nodes + common)
    assert results.values("life.risk", "top") == pytest.approx(1 - np.exp(-0.02) * (1 - both))
    assert results.values("life.risk", "a") == pytest.approx(1 - 0.7 * np.exp(-0.1))
    standby = evaluate(nodes + 'nodes.top = { children = ["b", "a"], standby = {} }')
    assert standby.values("life.risk", "top") == pytest.approx(1 - np.exp(-0.1) * (1 + 0.7 * 0.1))


def test_it_adds_to_a_model_and_does_not_replace_one(evaluate):
    assert np.isnan(
        evaluate("mission.duration = 1\nnodes.a.life.extra_risk = 0.1").values("life.risk", "a")
    ).all()
    above = evaluate(
        'mission.duration = 1\nnodes.a.mtbf = 10\nnodes.top = { children = ["a"], life.extra_risk = 0.1 }'
    )
    assert above.values("life.risk", "top") == pytest.approx(1 - 0.9 * np.exp(-0.1))


def test_advice_knows_that_a_replacement_clears_it_and_that_holds_when_carried_out(load):
    model = load(RULE + PACK, FILES)
    (advice,) = model.advise()
    assert (advice.asset, advice.replace, advice.verdict_after) == ("A", ("a",), "go")
    assert any("first reading" in note for note in advice.notes)
    after = model.evaluate([{"asset": "A", "age": 0}], readings=[{"asset": "A", "age": 0, "wear": 0}])
    assert advice.risk_after == pytest.approx(after.values("life.risk", "a")[0])
    assert model.evaluate().values("life.gain", "a")[0] == pytest.approx(advice.risk - advice.risk_after)
    shorter = model.evaluate(mission={"duration": advice.longest_mission})
    assert shorter.values("life.risk", "a")[0] == pytest.approx(0.2, rel=1e-4)


def test_an_assignment_gives_each_asset_its_own_readings(load):
    plan = load(RULE + PACK, FILES).assign(
        [{"mission": "short", "duration": 1}, {"mission": "long", "duration": 100}]
    )
    assert plan.to_dict()["assignment"] == {"short": "A", "long": "B"}


def test_an_explanation_reaches_the_rows(evaluate):
    steps = evaluate(PACK, FILES).explain("life.risk", "a", "A").to_dict()["steps"]
    assert {
        (x["name"], x["value"], x["line"]) for x in steps if x.get("file") == "r.csv" and " at " in x["name"]
    } == {
        ("wear at 0", 0, 2),
        ("wear at 500", 5.2, 3),
        ("wear at 900", 9.5, 4),
    }


def test_a_plugin_that_took_the_name_first_keeps_it(evaluate):
    class Mine(phmeval.Evaluator):
        name = "condition"
        metrics = (phmeval.Metric("x", "A result"),)

        def evaluate_node(self, node):
            node.give("x", 7)

    assert evaluate("nodes.a.condition = {}", plugins=[Mine]).values("condition.x", "a") == [7]


@pytest.mark.slow
def test_the_backtest_of_a_true_trend_is_consistent_and_its_alarms_can_be_chained(load, cli):
    keys = 'signal = "wear", limit = 10, horizon = 900, histories = "h.csv", lead_time = 100'
    pack = f'nodes.a = {{ condition = {{ {keys} }}, life.probability = {{ from = "condition.missed" }} }}\nmission.duration = 1'
    model = load(pack, {"h.csv": trend_histories(0, 40, 0.1)})
    tested = model.backtest().data["condition"]["a"]
    assert tested["consistent"]
    assert 0.84 < tested["lower_held"] < 0.96
    assert 0 < tested["missed"] < 0.1
    assert 0 < tested["false_alarms"] < 0.1
    assert tested["bands"][0]["error"] < tested["bands"][-1]["error"]
    results = model.evaluate()
    assert results.values("life.risk", "a") == [tested["missed"]]
    assert results.values("life.risk_upper", "a") > tested["missed"]
    assert "as expected" in cli("backtest", ".", "--plot", "b.svg").out


@pytest.mark.slow
def test_the_backtest_notices_growth_that_speeds_up(load):
    chance = np.random.default_rng(0)
    rows = [
        (unit, x, np.exp(x / pace + chance.normal(0, 0.01)))
        for unit, pace in enumerate(chance.uniform(90, 110, 20))
        for x in range(0, 300, 5)
    ]
    pack = 'nodes.a.condition = { signal = "wear", limit = 10, horizon = 100, histories = "h.csv" }'
    files = {"h.csv": as_csv("unit,age,wear", (row for row in rows if row[2] < 11))}
    assert load(pack, files).backtest().consistent is False
    assert codes(load(pack, files)) == {"poor-prognosis"}
    assert load(pack.replace("limit", "log = true, limit"), files).backtest().consistent


def reason_of(results):
    return next(x.reason for x in results.unknowns if x.metric == "condition.risk")


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("A,0,0\nA,880,9.5\nA,890,0\nA,900,0", "leaps away from its limit at the age 890"),
        ("A,0,70\nA,900,9.5", "was past its limit at the age 0"),
        ("A,0,0\nA,800,10.2\nA,900,9.9", "was past its limit at the age 800"),
        ("A,0,0\nA,100,9.9", "almost surely passed its limit"),
    ],
)
def test_a_series_that_no_trend_could_have_made_is_unknown(evaluate, rows, reason):
    results = evaluate(RULE + PACK, FILES | {"r.csv": f"asset,age,wear\nB,100,1\n{rows}"})
    assert results.verdicts == {"A": "unknown", "B": "go"}
    assert reason in reason_of(results)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (READINGS + "A,905,-999", "r.csv:7: wear is -999, which looks like a mark"),
        ("asset,age,wear\nA,905,-9999", "looks like a mark"),
        ("asset,age,wear,serial\nA,0,0,S1\nA,900,9,S2", "r.csv:3: this part has another serial number"),
    ],
)
def test_marks_and_mixed_units_are_refused(problems, rows, problem):
    assert problem in problems(PACK, FILES | {"r.csv": rows})[0]


@pytest.mark.parametrize(
    "rows",
    [
        "asset,age,wear,timestamp\nA,700,1,2023-01-01\nA,500,5.2,2024-01-01\nA,900,9.5,2024-02-01",
        "asset,age,wear,date,serial\nA,0,5,2023-01-01,S1\nA,500,5.2,2024-01-01,S2\nA,900,9.5,2024-02-01,S2",
        "asset,age,wear,date\nA,600,1,2023-01-01\nA,700,2,2024-01-01\nA,500,5.2,2024-01-01\nA,900,9.5,2024-02-01",
    ],
    ids=["another header", "another serial", "swapped in a day"],
)
def test_only_the_fitted_part_counts(evaluate, rows):
    alone = evaluate(PACK, FILES | {"r.csv": "asset,age,wear\nA,500,5.2\nA,900,9.5"})
    assert risks(evaluate(PACK, FILES | {"r.csv": rows}))[0] == risks(alone)[0] > 0


def test_a_slip_in_a_date_and_dates_that_are_not_read_are_warned_of(evaluate):
    rows = "asset,age,wear,date\nA,0,0,2023-06-01\nA,500,5,2023-09-01\nA,900,10.5,2023-01-05"
    assert "r.csv:4" in evaluate(PACK, FILES | {"r.csv": rows}).warnings[0].message
    assert "readings-undated" in codes(evaluate(PACK, FILES | {"r.csv": rows.replace("date", "when taken")}))


def test_readings_from_before_the_logged_replacement_are_not_the_new_parts(evaluate):
    head = 'mission.duration = 50\nreadings.records = "r.csv"\nhistory = { records = "l.csv", now = "n.csv", starts_new = true }'
    files = {
        "l.csv": "asset,node,at,date,status\nA,a,300,2024-03-01,failed",
        "n.csv": "asset,at\nA,700",
        "r.csv": "asset,age,wear,date\nA,0,0,2024-01-01\nA,200,1,2024-02-01",
    }
    pack = f"{head}\nnodes.a = {{ {PART} }}"
    assert "no reading" in reason_of(evaluate(pack, files))
    assert risks(evaluate(pack, files | {"r.csv": files["r.csv"] + "\nA,390,9.8,2024-05-01"})) > 0.5


def test_a_hidden_failure_may_have_come_since_the_last_reading(load):
    model = load(PACK, FILES | {"r.csv": "asset,age,wear\nA,0,0\nA,700,7.9"})
    from_the_reading = model.evaluate([{"asset": "A", "age": 700, "duration": 260}])
    for unchecked in (210, 500):
        hidden = model.evaluate([{"asset": "A", "age": 910, "unchecked": unchecked}])
        assert risks(hidden) == pytest.approx(risks(from_the_reading))
    assert risks(model.evaluate([{"asset": "A", "age": 910}])) < risks(from_the_reading)


def test_advice_does_not_promise_go_where_a_new_part_would_wear_out_too(load):
    model = load(RULE.replace("0.2", "0.05") + PACK.replace("mtbf = 1000", "mtbf = 1e9"), FILES)
    new = model.evaluate(
        [{"asset": "A", "age": 0}], mission={"duration": 900}, readings=[{"asset": "A", "age": 0, "wear": 0}]
    )
    assert new.verdicts == {"A": "no-go"}
    assert [advice.replace for advice in model.advise(mission={"duration": 900})] == [None, None]


def test_a_rule_on_the_surprise_alone_does_not_heed_the_readings(evaluate):
    rule = RULE.replace("life.risk_upper > 0.2", "condition.surprise > 5")
    assert "readings-unheeded" in codes(evaluate(f"{rule}{HEAD}nodes.a.condition = {{ {TREND} }}", FILES))


def test_a_mark_in_the_histories_is_refused_and_another_unit_is_warned_of(load, problems):
    pack = HEAD + 'nodes.a.condition = { signal = "wear", limit = 10, horizon = 900, histories = "h.csv" }'
    files = FILES | {"h.csv": trend_histories(0, 10, 0.1)}
    assert (
        "far from all its other values" in problems(pack, files | {"h.csv": files["h.csv"] + "u0,5,-500"})[0]
    )
    model = load(pack, files)
    assert not codes(model.evaluate())
    assert "outside-histories" in codes(model.evaluate(readings=[{"asset": "A", "age": 900, "wear": -3}]))
