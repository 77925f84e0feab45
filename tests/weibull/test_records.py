import json
import random

import numpy as np
import pytest

from phmeval_weibull import fit

PACK = '[life.occasions]\nBIT = "unscheduled"\ncheck = "scheduled"\n[nodes.a.life]\nrecords = "r.csv"\n'


def fitted(evaluate, records, pack=PACK):
    results = evaluate(pack, {"r.csv": records})
    return [results.values(f"life.{name}", "a")[0] for name in ("shape", "scale")]


def test_status_and_occasion_set_the_censoring(evaluate):
    expected = fit([10, 0, 30, 40, 0, 25.5], [10, 20, np.inf, np.inf, np.inf, 25.5])
    by_time = (
        "time,status,found\n10,F,BIT\n20,failed,check\n30,S,check\n40,正常,\n0,S,BIT\n25:30:00,故障,bit\n"
    )
    by_ends = "lower,upper\n10,10\n0,20\n30,\n40,inf\n25.5,25.5\n"
    for records in (by_time, by_ends):
        assert fitted(evaluate, records) == pytest.approx([expected.shape, expected.scale])


def test_the_order_of_rows_changes_no_digit(evaluate):
    chance = random.Random(7)
    rows = [f"{chance.uniform(1, 99)},{chance.choice('FS')}\n" for _ in range(200)]
    assert fitted(evaluate, "time,status\n" + "".join(rows)) == fitted(
        evaluate, "time,status\n" + "".join(sorted(rows))
    )


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ("time\n5\n0\n", "r.csv:3: a unit fails at age 0"),
        ("time,status\n5,F\n,F\n", "r.csv:3: time is empty"),
        ("time,status\n5,F\n6,maybe\n", "r.csv:3: status is 'maybe'"),
        ("time,status\n5,F\n6,\n", "r.csv:3: status is ''"),
        ("time,status\n5,1\n6,0\n", "r.csv:1: 0 and 1 under 'status' could mean either"),
        (
            "time,outcome of test\n5,F\n6,S\n",
            "r.csv:1: there is no column 'status', but 'outcome of test' looks like one",
        ),
        ("time,found\n5,BIT\n6,chek\n7,chek\n", "r.csv:3: found is 'chek'"),
        ("time,count\n5,1.5\n", "r.csv:2: count is 1.5"),
        ("time,entry\n5,6\n", "r.csv:2: entry is not before"),
        ("lower,upper\n5,4\n", "r.csv:2: upper is below lower"),
        ("lower,upper\n5,x\n", "r.csv:2: upper is 'x'"),
        ("lower,upper,status\n5,6,S\n", "r.csv:2: lower and upper do not fit the status 'S'"),
        ("t,x\n5,4\n", "r.csv:1: there is no column 'time'"),
    ],
)
def test_faulty_records_name_the_row(problems, records, expected):
    [problem] = problems(PACK, {"r.csv": records})
    assert problem.startswith(expected)


def test_a_slip_in_failed_does_not_turn_failures_into_survivors(problems):
    pack = '[nodes.a.life]\nrecords = { file = "r.csv", failed = ["brokn"] }'
    [problem] = problems(pack, {"r.csv": "time,status\n5,broken\n6,fine\n"})
    assert problem.endswith("did you mean 'broken'?")


def test_a_part_without_an_estimate_does_not_stop_the_rest(evaluate):
    pack = """
        [mission]
        duration = 1
        [types.t]
        life.records = "r.csv"
        inputs.age = 1
        [nodes]
        top.children = ["a", "b", "c"]
        a.type = "t"
        b.type = "t"
        c.life.probability = 0.5
    """
    results = evaluate(pack, {"r.csv": "time\n5\n5\n"})
    assert [warning.code for warning in results.warnings] == ["no-estimate", "few-failures"]
    assert "a: there is no estimate" in results.explain("life.risk", "top").reason
    assert results.values("life.risk_at_least", "top")[0] == 0.5


def test_the_fit_command_gives_the_papers_records_their_fit(cli, examples):
    file = examples / "aircraft-power" / "data" / "alternator.csv"
    refused = cli("fit", file)
    assert (refused.status, '--every "飞行前检查=HOURS"' in refused.err) == (2, True)
    occasions = [
        "--unscheduled=BIT报故",
        *(f"--scheduled={word}" for word in ("飞行前检查", "飞行后检查", "周期性维修")),
    ]
    answer = json.loads(cli("fit", file, *occasions, "--format", "json").out)
    assert (answer["shape"], answer["scale"]) == pytest.approx((1.524, 757.4), rel=4e-4)
    text = cli("fit", file, *occasions, "--method", "rank-regression").out
    assert "Correlation" in text
    assert "censoring-ignored" in text


@pytest.mark.parametrize(
    ("records", "keys"),
    [
        ("Failed,Hours\n1,48\n1,120\n0,240\n", ""),
        ("time,censored\n48,no\n120,FALSE\n240,yes\n", ""),
        ("工作时间,是否故障\n48,是\n120,是\n240,否\n", ""),
        ('time,"status (0 = failed, 1 = running)"\n48,0\n120,0\n240,1\n', ""),
        ("time,status\n1900/1/2 0:00,F\n120 h,F\n240,S\n", ""),
        ("installed,removed\n100,148\n0,120\n60,\n", "as_of = 300"),
        ("installed,removed,current\n100,148,\n0,120,\n60,,300\n", ""),
        ("installed,removed,status\n100,148,F\n0,120,F\n60,300,S\n", ""),
        (
            "装机日期,拆下日期\n2020年2月28日,2020/3/1\n20240101,6 Jan 2024\n2024-01-01,\n",
            "as_of = 2024-01-11\nhours_per_day = 24",
        ),
        (
            "installed,removed,status\n01/02/2024,05/02/2024,F\n03/02/2024,13/02/2024,F\n01/01/2024,21/01/2024,S\n",
            "hours_per_day = 12",
        ),
    ],
)
def test_every_way_of_keeping_records_gives_the_same_fit(evaluate, records, keys):
    expected = fit([48, 120, 240], [48, 120, np.inf])
    assert fitted(evaluate, records, PACK + keys) == pytest.approx([expected.shape, expected.scale])


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ("installed,removed\n1,\n", "add a column current, or set as_of"),
        ("installed,removed\n5,3\n", "before it was installed"),
        ("installed,removed\n01/02/2024,2024-05-06\n", "set day_first = true or false"),
        ("install date,removal date\n450,451\n", "is not a date"),
    ],
)
def test_unclear_installations_name_the_key_that_settles_them(problems, records, expected):
    assert expected in problems(PACK, {"r.csv": records})[0]


def test_dates_are_not_taken_as_running_hours_in_silence(evaluate):
    results = evaluate(PACK, {"r.csv": "installed,removed\n2024-01-01,2024-02-01\n2024-01-01,2024-03-01\n"})
    assert "calendar-hours" in [warning.code for warning in results.warnings]
