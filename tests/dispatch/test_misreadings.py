"""Ways in which a file or a remedy could give a "go" that the aircraft has not earned."""

import math

import pytest

import phmeval

PUMPS = """
    [mission]
    duration = 6
    [nodes]
    top = { children = ["a", "b"], needs = "any" }
    a.failure_rate = 1e-4
    b.failure_rate = 1e-4
"""
BRAKES = """
    [mission]
    duration = 6
    landings = 2
    [inputs.landings]
    unit = "landings"
    [nodes]
    top.children = ["brakes"]
"""
STATED = 'brakes.life = { shape = 3, scale = 1000, clock = "landings" }\n'
FLEET = '[fleet]\nrecords = "f.csv"\n'


def column(header, first, second):
    return {"f.csv": f"asset,node,{header}\nA,a,{first}\nA,b,{second}\n"}


def codes(holder):
    return [warning.code for warning in holder.warnings]


@pytest.mark.parametrize(
    ("header", "working", "failed"),
    [("status", "ok", "NO-GO"), ("状态", "正常", "不正常"), ("故障", "无", "有"), ("完好", "√", "×"), ("operative", "yes", "no")],
)  # fmt: skip
def test_plain_words_mark_the_part_without_a_warning(evaluate, header, working, failed):
    results = evaluate(PUMPS + FLEET, column(header, working, failed))
    assert (results.values("life.risk", "b"), results.verdicts, codes(results)) == ([1], {"A": "caution"}, [])


@pytest.mark.parametrize(
    ("header", "working", "other"),
    [
        ("status", "ok", "INOP (MEL 29-11)"),
        ("状态", "", "故障（保留）"),
        ("status", "ok", "kaputt"),
        ("status (1 = failed)", "0", "1"),
        ("status", "", "#N/A"),
        ("serviceable", "√", ""),
        ("完好", "是", ""),
    ],
)
def test_a_word_that_may_mean_failed_is_refused(problems, header, working, other):
    [problem] = problems(PUMPS + FLEET, column(header, working, other))
    assert problem.startswith("f.csv:")
    assert header in problem


@pytest.mark.parametrize("remark", ["不工作", "已拆除", "does not work"])
def test_a_remark_that_tells_of_a_fault_is_pointed_out(evaluate, remark):
    assert "column-unused" in codes(evaluate(PUMPS + FLEET, column("remarks", "", remark)))


MEL = '[fleet]\nrecords = { file = "f.csv", columns = { inoperative = "MEL" }, failed = ["open"] }\n'


@pytest.mark.parametrize("word", ["yes", "Open (cat B)", "failed test"])
def test_a_likely_failure_that_failed_leaves_out_gets_a_warning(evaluate, word):
    assert codes(evaluate(PUMPS + MEL, column("MEL", "open", word))) == ["failed-left-out"]


def test_failed_is_not_applied_to_the_column_of_another_file(load):
    model = load(
        PUMPS + MEL, column("MEL", "open", "") | {"other.csv": "asset,node,status\nB,a,failed\nB,b,failed\n"}
    )
    assert model.evaluate("other.csv").verdicts == {"B": "no-go"}


def test_yes_under_our_own_header_counts_beside_the_listed_values(evaluate):
    fleet = '[fleet]\nrecords = { file = "f.csv", failed = ["open"] }\n'
    assert evaluate(PUMPS + fleet, column("inoperative", "yes", "open")).verdicts == {"A": "no-go"}


def test_a_status_that_the_pack_declares_and_never_reads_gets_a_warning(evaluate):
    own = '[inputs.status]\nchoices = ["ok", "failed"]\n'
    assert codes(evaluate(PUMPS + FLEET + own, column("status", "ok", "failed"))) == ["built-in-hidden"]


def test_phases_that_keep_the_packs_duration_beside_joined_rows_get_a_warning(evaluate):
    phases = '[[phases]]\nname = "takeoff"\nduration = 0.2\n[[phases]]\nname = "cruise"\n'
    assert codes(evaluate(PUMPS + FLEET + phases, column("duration", 1, 1))) == ["part-rows-only"]


def test_a_missions_input_that_a_part_overrules_or_that_is_empty_gets_a_warning(load):
    model = load(BRAKES + STATED + "brakes.inputs = { age = 5, landings = 2 }")
    missions = [{"mission": "circuits", "landings": 60}, {"mission": "ferry", "landings": None}]
    assert sorted(codes(model.assign(missions))) == ["mission-overruled", "mission-without-input"]


@pytest.mark.parametrize("age", ["100 h", "100:30"])
def test_an_age_in_hours_is_refused_for_a_part_that_ages_in_landings(problems, age):
    [problem] = problems(BRAKES + STATED + FLEET, {"f.csv": f"asset,node,age\nA,brakes,{age}\n"})
    assert problem.startswith("f.csv:2: age is written in hours, but brakes ages in landings")


FITTED = 'brakes.life = { records = "r.csv", clock = "landings" }\n'
LIVES = "".join(f"{5 * landings},{landings}\n" for landings in (100, 150, 170, 230, 300, 410))


@pytest.mark.parametrize("headers", ["time,landings", "Time (h),Landings", "使用时间,起落次数"])
def test_records_with_hours_beside_landings_are_not_fitted_on_a_guess(problems, headers):
    [problem] = problems(BRAKES + FITTED, {"r.csv": f"{headers}\n{LIVES}"})
    assert headers.partition(",")[2] in problem
    assert "time = " in problem


def test_a_column_that_says_hours_leaves_the_landings_to_be_read(evaluate):
    assert (
        200
        < evaluate(BRAKES + FITTED, {"r.csv": f"hours,landings\n{LIVES}"}).values("life.scale", "brakes")
        < 300
    )


def test_the_remedy_for_a_common_cause_below_a_standby_lowers_no_risk():
    rate = {"failure_rate": 1e-3}
    nodes = {"top": {"children": ["a", "b"], "standby": {"switch_failure": 0.05}}, "a": rate, "b": rate}
    pack = {"pack": {"format": 1}, "mission": {"duration": 10}, "nodes": nodes}
    before = phmeval.load(pack).evaluate().values("life.risk", "top")[0]
    pack["life"] = {"common_cause": {"pair": {"members": ["a", "b"], "beta": 0.01}}}
    with pytest.raises(phmeval.InputError, match=r"one switch, with life\.probability = 0\.05"):
        phmeval.load(pack)
    nodes["top"] = {"children": ["a", "spare"], "needs": "any"}
    nodes |= {"spare": {"children": ["b", "switch"]}, "switch": {"life": {"probability": 0.05}}}
    assert phmeval.load(pack).evaluate().values("life.risk", "top")[0] > before > 0.05 * -math.expm1(-0.01)


def test_a_spare_whose_clock_stands_still_gets_a_warning(evaluate):
    pair = 'top = { children = ["brakes", "spare"], needs = "any" }\nspare.life = { shape = 3, scale = 1000, clock = "landings" }\n'
    text = BRAKES.replace('top.children = ["brakes"]', pair) + STATED
    assert codes(evaluate(text + "brakes.inputs.age = 5\nspare.inputs = { age = 5, landings = 0 }")) == [
        "never-fails"
    ]
